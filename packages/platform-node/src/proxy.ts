import http from 'node:http';
import https from 'node:https';

type Env = Record<string, string | undefined>;

export interface ProxySettings {
  httpProxy: string;
  httpsProxy: string;
  noProxy: string;
}

/**
 * The proxies that Node's own `fetch` uses now, if any. `NODE_USE_ENV_PROXY`, `--use-env-proxy` and
 * `http.setGlobalProxyFromEnv()` each leave the settings on the global agents. An application may have replaced those.
 */
export function proxySettings(): ProxySettings | undefined {
  const [env = process.env.NODE_USE_ENV_PROXY === '1' ? process.env : {}] = [https, http]
    .map(({ globalAgent }) => (globalAgent as { options?: { proxyEnv?: Env } }).options?.proxyEnv)
    .filter(Boolean);
  const read = (name: string): string => env[name] || env[name.toUpperCase()] || '';
  const settings = {
    httpProxy: read('http_proxy'),
    httpsProxy: read('https_proxy'),
    noProxy: read('no_proxy'),
  };
  // The parser's own error would quote the URL, with its password, to a plugin.
  if ([settings.httpProxy, settings.httpsProxy].some((url) => url && !URL.canParse(url)))
    throw new TypeError("fetch failed: the host's proxy setting is not a URL");
  return settings.httpProxy || settings.httpsProxy ? settings : undefined;
}

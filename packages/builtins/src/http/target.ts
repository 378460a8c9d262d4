import { nodeError, notAvailable } from '../errors.ts';
import type { Options } from './agent.ts';

/** Ignoring one of these would send the request elsewhere, or as someone else. */
const REFUSED = ['socketPath', 'cert', 'pfx', 'localAddress'];

function fromUrl({ protocol, hostname, port, pathname, search, username, password }: URL): Options {
  const auth =
    username || password ? `${decodeURIComponent(username)}:${decodeURIComponent(password)}` : undefined;
  return { protocol, hostname, port, path: pathname + search, auth };
}

/** The options and the listener of `request(url, options, listener)`, any of which may be left out. */
export function requestArguments(args: unknown[]): { options: Options; listener: unknown } {
  const [first] = args;
  const url = typeof first === 'string' ? new URL(first) : first instanceof URL ? first : undefined;
  const given = args[url ? 1 : 0];
  return {
    options: { ...(url && fromUrl(url)), ...(typeof given === 'object' && given) },
    listener: args.find((argument) => typeof argument === 'function'),
  };
}

export interface Target {
  protocol: string;
  host: string;
  /** With the port, unless that is the usual one. */
  authority: string;
  path: string;
}

export function targetOf(options: Options, expected: string): Target {
  const agent = (options.agent || {}) as { options?: Options };
  const refused = REFUSED.find((name) => options[name] || agent.options?.[name]);
  if (refused)
    throw notAvailable(`The option "${refused}"`, 'The host makes the connection, as it does for `fetch`.');
  const protocol = `${options.protocol || expected}`;
  if (protocol !== expected)
    throw nodeError(
      TypeError,
      'ERR_INVALID_PROTOCOL',
      `Protocol "${protocol}" not supported. Expected "${expected}"`,
    );
  const host = `${options.hostname || options.host || 'localhost'}`.replace(/^\[(.*)\]$/, '$1');
  const path = `${options.path || '/'}`;
  if (/[^\u0021-\u00ff]/.test(path))
    throw nodeError(TypeError, 'ERR_UNESCAPED_CHARACTERS', 'Request path contains unescaped characters');
  if (!path.startsWith('/'))
    throw notAvailable(`The path "${path}"`, 'It must start with a slash. Only the host can use a proxy.');
  const port = Number(options.port || options.defaultPort || 0);
  const usual = port === 0 || port === (protocol === 'https:' ? 443 : 80);
  return {
    protocol,
    host,
    authority: (host.includes(':') ? `[${host}]` : host) + (usual ? '' : `:${port}`),
    path,
  };
}

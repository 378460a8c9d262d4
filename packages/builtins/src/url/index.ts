import { format as formatLegacy, parse as parseLegacy, resolve, resolveObject, Url } from 'unenv/node/url';
import { checkObject, checkType, invalidType } from '../argument-checks.ts';
import { withGlobals } from '../web-globals.ts';
import { domainToASCII, domainToUnicode } from './domains.ts';
import { fileURLToPath, fileURLToPathBuffer, isUrl, pathToFileURL } from './file-urls.ts';

type FormatOptions = Partial<Record<'auth' | 'fragment' | 'search' | 'unicode', boolean>>;

function parse(url: unknown, parseQuery?: boolean, slashesDenoteHost?: boolean): object {
  if (!(url instanceof Url)) checkType(url, 'url', 'string');
  return parseLegacy(url, parseQuery, slashesDenoteHost);
}

function format(url: unknown, options?: FormatOptions): string {
  if (typeof url !== 'string' && (typeof url !== 'object' || url === null))
    throw invalidType('urlObject', 'one of type object or string', url);
  if (!isUrl(url) || !(url instanceof URL)) return formatLegacy(url as string);
  if (options) checkObject(options, 'options');
  const copy = new URL(url.href);
  if (!(options?.fragment ?? true)) copy.hash = '';
  if (!(options?.search ?? true)) copy.search = '';
  if (!(options?.auth ?? true)) Object.assign(copy, { username: '', password: '' });
  const { href, hostname, username, password, protocol } = copy;
  if (!options?.unicode || !hostname.includes('xn--')) return href;
  const start = username || password ? href.indexOf('@') + 1 : `${protocol}//`.length;
  return href.slice(0, start) + domainToUnicode(hostname) + href.slice(start + hostname.length);
}

function urlToHttpOptions(url: URL): Record<string, unknown> {
  checkObject(url, 'url');
  const { protocol, hostname, hash, search, pathname, href, port, username, password } = url;
  return Object.assign(
    Object.create(null),
    // A caller may have put further options on the URL. Its symbols are the library's own.
    Object.fromEntries(Object.entries(url)),
    {
      protocol,
      hostname: hostname?.startsWith('[') ? hostname.slice(1, -1) : hostname,
      hash,
      search,
      pathname,
    },
    { path: `${pathname || ''}${search || ''}`, href },
    port !== '' && { port: Number(port) },
    (username || password) && { auth: `${decodeURIComponent(username)}:${decodeURIComponent(password)}` },
  );
}

export default withGlobals(
  {
    Url,
    parse,
    resolve,
    resolveObject,
    format,
    domainToASCII,
    domainToUnicode,
    pathToFileURL,
    fileURLToPath,
    fileURLToPathBuffer,
    urlToHttpOptions,
  },
  ['URL', 'URLSearchParams', 'URLPattern'],
);

import { checkType, invalidType, invalidValue } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';
import { ownPath } from '../own-path.ts';
import path from '../path/index.ts';
import { domainToUnicode } from './domains.ts';

interface Options {
  windows?: boolean;
}

/** Tells a `URL` from the result of `url.parse` without touching the global, which an isolate would have to compile. */
export function isUrl(value: unknown): value is URL {
  const url = value as Record<string, unknown> | undefined;
  return Boolean(url?.href && url.protocol && url.auth === undefined && url.path === undefined);
}

const invalidPath = (reason: string, input: URL): Error =>
  Object.assign(nodeError(TypeError, 'ERR_INVALID_FILE_URL_PATH', `File URL path ${reason}`), { input });

function urlOf(input: string | URL): URL {
  const url = typeof input === 'string' ? new URL(input) : input;
  if (!isUrl(url)) throw invalidType('path', 'of type string or an instance of URL', input);
  return url;
}

/** The path that a `file:` URL names, with its escapes still in it. */
function escapedPath(url: URL, options: Options | undefined): string {
  const { protocol, hostname, pathname } = url;
  if (protocol !== 'file:')
    throw nodeError(TypeError, 'ERR_INVALID_URL_SCHEME', 'The URL must be of scheme file');
  if (!options?.windows) {
    if (hostname === '') return pathname;
    throw nodeError(
      TypeError,
      'ERR_INVALID_FILE_URL_HOST',
      'File URL host must be "localhost" or empty on linux',
    );
  }
  const path = pathname.replaceAll('/', '\\');
  if (hostname !== '') return `\\\\${domainToUnicode(hostname)}${path}`;
  if (!/^.([a-z]|%[4-7][\da-f])(:|%3a)/i.test(path)) throw invalidPath('must be absolute', url);
  return path.slice(1);
}

export function fileURLToPath(input: string | URL, options?: Options): string {
  const url = urlOf(input);
  // A plugin's `import.meta.url` is not a `file:` URL.
  const own = ownPath(url);
  if (own !== undefined) return own;
  const path = escapedPath(url, options);
  if ((options?.windows ? /%2f|%5c/i : /%2f/i).test(path))
    throw invalidPath(`must not include encoded ${options?.windows ? '\\ or /' : '/'} characters`, url);
  return decodeURIComponent(path);
}

/** Its escapes need not be UTF-8. */
export function fileURLToPathBuffer(input: string | URL, options?: Options): Buffer {
  const url = urlOf(input);
  const own = ownPath(url);
  if (own !== undefined) return Buffer.from(own);
  const parts = escapedPath(url, options).split(/%([\da-f]{2})/i);
  return Buffer.concat(parts.map((part, index) => Buffer.from(part, index % 2 ? 'hex' : 'utf8')));
}

function fileUrl(host: string, pathname: string): URL {
  const escaped = pathname.replace(
    /[\0- "#%?[\\\]^|~]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
  return new URL(`file://${host}${escaped.startsWith('/') ? '' : '/'}${escaped}`);
}

export function pathToFileURL(file: string, options?: Options): URL {
  checkType(file, 'path', 'string');
  const withEnd = (resolved: string, end: RegExp): string =>
    end.test(file) && !resolved.endsWith('/') ? `${resolved}/` : resolved;
  if (!options?.windows) return fileUrl('', withEnd(path.resolve(file), /\/$/));
  if (!file.startsWith('\\\\'))
    return fileUrl('', withEnd(path.win32.resolve(file).replaceAll('\\', '/'), /[/\\]$/));
  const [, host, rest] = /^\\\\(?:\?\\UNC\\)?([^\\]+)(\\.*)$/s.exec(file) ?? [];
  if (!host || !rest) throw invalidValue('path', file, 'must have a UNC server name and resource path');
  return fileUrl(host.replace(/[#?/].*/s, ''), rest.replaceAll('\\', '/'));
}

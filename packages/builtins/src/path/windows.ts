// What Node's `path.win32` has learnt since the library copied it: device names, the `\\?\` and `\\.\` roots, and
// letters whose lower case is longer.
import library from '@frida/path';

const { win32: plain, posix } = library;

const DEVICE = '(?:CON|PRN|AUX|NUL|(?:COM|LPT)[1-9¹²³])';
const STARTS_WITH_DEVICE = new RegExp(`^${DEVICE}:`, 'i');
const DEVICE_UNDER_ROOT = new RegExp(`^[\\\\/]{2}[.?][\\\\/](${DEVICE}:)`, 'i');
/** Node also takes a device's name with any one character after it for that device. */
const NEARLY_DEVICE = new RegExp(`^${DEVICE}[^:]$`, 'i');
const DEVICE_ROOT = /^[\\/]{2}([.?])[\\/]+(?=[^\\/])/;

/** The library takes `\\?\a` for a server and a share, which `..` cannot leave. So it is given a share to keep. */
const withShare = (path: string): string => path.replace(DEVICE_ROOT, '\\\\$1\\\0\\');
const withoutShare = (path: string): string => path.replace(/^(\\\\[.?])\\\0/, '$1');

/** Normalizes text in which nothing is a drive or a server. */
const normalizeParts = (text: string): string =>
  posix.normalize(text.replaceAll('\\', '/')).replaceAll('/', '\\');

function normalize(path: string): string {
  const [root, name] = DEVICE_UNDER_ROOT.exec(path) ?? [];
  if (root) return `\\\\?\\${name}${normalizeParts(`/${path.slice(root.length)}`)}`;
  const [device] = STARTS_WITH_DEVICE.exec(path) ?? [];
  if (device) return `.\\${device}${normalizeParts(path.slice(device.length).replace(/^[\\/]/, './'))}`;
  const normal = withoutShare(plain.normalize(withShare(path)));
  if (path.length < 2 || /^([a-z]:|[\\/])/i.test(path)) return normal;
  // A relative path stays relative, where Windows would take a part of it for a drive or a device.
  const misleads = /^[a-z]:/i.test(normal) || /:([\\/]|$)/.test(path) || NEARLY_DEVICE.test(path);
  return misleads ? `.\\${normal}` : normal;
}

function join(...paths: string[]): string {
  const parts = paths.filter((part) => part !== '');
  const all = parts.join('\\');
  // Only the first part can name a server.
  const joined = /^[\\/]{2}[^\\/]/.test(parts[0] ?? '') ? all : all.replace(/^[\\/]{2,}/, '\\');
  const hasDevice = joined.split('\\').some((part) => STARTS_WITH_DEVICE.test(part));
  return hasDevice ? joined.replaceAll('/', '\\') : normalize(joined);
}

const resolve = (...paths: string[]): string => withoutShare(plain.resolve(...paths.map(withShare)));

function relative(from: string, to: string): string {
  const [start, end] = [resolve(from), resolve(to)];
  // The library finds a position in the lower-case path and uses it in the original, which fails after an `İ`.
  if ([start, end].every((path) => path.toLowerCase().length === path.length))
    return withoutShare(plain.relative(withShare(start), withShare(end)));
  const partsOf = (path: string): string[] => path.replace(/\\$/, '').split('\\');
  const [up, down] = [partsOf(start), partsOf(end)];
  let shared = 0;
  while (shared < up.length && up[shared]?.toLowerCase() === down[shared]?.toLowerCase()) shared++;
  return shared === 0 ? end : [...up.slice(shared).fill('..'), ...down.slice(shared)].join('\\');
}

function toNamespacedPath(path: string): string {
  if (typeof path !== 'string' || path === '') return path;
  const whole = resolve(path);
  if (whole.length <= 2) return path;
  if (/^\\\\[^.?]/.test(whole)) return `\\\\?\\UNC${whole.slice(1)}`;
  return /^[a-z]:\\/i.test(whole) ? `\\\\?\\${whole}` : whole;
}

export default { ...plain, normalize, join, resolve, relative, toNamespacedPath };

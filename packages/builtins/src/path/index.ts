import library from '@frida/path';
import { checkObject, checkType } from '../argument-checks.ts';
import { absent } from '../errors.ts';
import windows from './windows.ts';

interface Parts {
  root: string;
  dir: string;
  base: string;
  ext: string;
  name: string;
}

interface Path {
  sep: string;
  delimiter: string;
  posix: Path;
  win32: Path;
  resolve(...paths: string[]): string;
  normalize(path: string): string;
  isAbsolute(path: string): boolean;
  join(...paths: string[]): string;
  relative(from: string, to: string): string;
  toNamespacedPath(path: string): string;
  dirname(path: string): string;
  basename(path: string, suffix?: string): string;
  extname(path: string): string;
  format(parts: Partial<Parts>): string;
  parse(path: string): Parts;
}

function text(value: string, name = 'path'): string {
  checkType(value, name, 'string');
  return value;
}

/** The library is an older copy of Node's module, without its checks of arguments. */
function checked(plain: Path): Path {
  const path: Omit<Path, 'posix' | 'win32'> = {
    sep: plain.sep,
    delimiter: plain.delimiter,
    resolve(...paths) {
      // Node checks from the right, and stops at an absolute path.
      paths.findLast((each, index) => plain.isAbsolute(text(each, `paths[${index}]`)));
      return plain.resolve(...paths.filter((each) => typeof each === 'string'));
    },
    normalize: (path) => plain.normalize(text(path)),
    isAbsolute: (path) => plain.isAbsolute(text(path)),
    join: (...paths) => plain.join(...paths.map((each) => text(each))),
    relative: (from, to) => plain.relative(text(from, 'from'), text(to, 'to')),
    toNamespacedPath: (path) => plain.toNamespacedPath(path),
    dirname: (path) => plain.dirname(text(path)),
    basename: (path, suffix) =>
      plain.basename(text(path), suffix === undefined ? suffix : text(suffix, 'suffix')),
    extname: (path) => plain.extname(text(path)),
    format(parts) {
      checkObject(parts, 'pathObject');
      const { root, dir, base, name, ext } = parts;
      return plain.format({ root, dir, base, name, ext: ext && ext[0] !== '.' ? `.${ext}` : ext });
    },
    parse: (path) => plain.parse(text(path)),
  };
  const more = {
    _makeLong: path.toNamespacedPath,
    matchesGlob: absent('path.matchesGlob', 'Use picomatch.'),
  };
  return Object.assign(path as Path, more);
}

const posix = checked(library.posix);
const win32 = checked(windows);
Object.assign(posix, { posix, win32 });
Object.assign(win32, { posix, win32 });

export default posix;

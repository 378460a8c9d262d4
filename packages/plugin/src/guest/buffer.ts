// The slash asks for the package, not for Node's module.
import { Buffer } from 'buffer/';

type Method = (this: unknown, ...args: unknown[]) => unknown;

const isUrlSafe = (encoding: unknown): boolean =>
  typeof encoding === 'string' && /^base64url$/i.test(encoding);

/** The package predates `base64url`, but its `base64` reads both alphabets. An encoding is never the data. */
function acceptUrlSafe(owner: object, names: string[], from: number): void {
  for (const name of names) {
    const original = Reflect.get(owner, name) as Method;
    Reflect.set(owner, name, function (this: unknown, ...args: unknown[]) {
      return original.apply(
        this,
        args.map((arg, index) => (index >= from && isUrlSafe(arg) ? 'base64' : arg)),
      );
    });
  }
}

acceptUrlSafe(Buffer, ['isEncoding'], 0);
acceptUrlSafe(Buffer, ['from', 'byteLength'], 1);
acceptUrlSafe(Buffer, ['alloc'], 2);
acceptUrlSafe(Buffer.prototype, ['write', 'fill', 'indexOf', 'lastIndexOf'], 1);

const toText = Buffer.prototype.toString;
Buffer.prototype.toString = function (encoding, start, end) {
  if (!isUrlSafe(encoding)) return toText.call(this, encoding, start, end);
  return toText
    .call(this, 'base64', start, end)
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
};
Object.defineProperty(Buffer, 'name', { value: 'Buffer' });

export { Buffer };

/** For a browser's guest, which is handed this module as a script. */
export const boot = (): unknown => Buffer;

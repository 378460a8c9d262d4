import { type KeyObject, sign } from 'node:crypto';
import { statementOf, TRAILER_BYTES, trailerOf } from '@alcove/host/catalog/sources/signature';
import { zipSync } from 'fflate';
import { publicKeyOf } from './keys.ts';

/** The same files and key give the same bytes. */
export async function archiveOf(files: Map<string, Uint8Array>, key?: KeyObject): Promise<Uint8Array> {
  const sorted = [...files].sort(([a], [b]) => (a < b ? -1 : 1));
  // ZIP stores local time, so a local date is the same in every zone.
  const body = Buffer.from(
    zipSync(Object.fromEntries(sorted), { level: 9, mtime: new Date(2000, 0, 1, 12) }),
  );
  if (!key) return body;
  // An archive's last field is the length of the comment that follows it.
  body.writeUInt16LE(TRAILER_BYTES, body.length - 2);
  const signature = sign(null, await statementOf(body), key).toString('hex');
  return Buffer.concat([body, Buffer.from(trailerOf(publicKeyOf(key), signature))]);
}

// Reads what `stored.ts` has written. A page downloads it only with storage, so the index does not name it.
import { AlcoveError } from '@alcove/protocol';
import { decode } from './decode.ts';
import { NO_LIMITS } from './wire.ts';

const LATEST_FORMAT = 2;

export function deserialize(bytes: Uint8Array): unknown {
  if (bytes[0] !== 1 && bytes[0] !== LATEST_FORMAT) {
    throw new AlcoveError(
      'VERSION_MISMATCH',
      `A stored value has format ${bytes[0]}, and this version of Alcove reads formats up to ${LATEST_FORMAT}. Upgrade Alcove.`,
    );
  }
  try {
    return readParts(bytes);
  } catch {
    throw new AlcoveError('LOAD_FAILED', 'A stored value is damaged. Delete it, or store it again.');
  }
}

function readParts(bytes: Uint8Array): unknown {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const parts: Uint8Array[] = [];
  for (let offset = 1; offset < bytes.length; ) {
    const end = offset + 4 + view.getUint32(offset, true);
    parts.push(bytes.subarray(offset + 4, end));
    offset = end;
  }
  const blobs = parts.slice(1).map((part) => new Uint8Array(part).buffer);
  return decode(new TextDecoder().decode(parts[0]), blobs, { limits: NO_LIMITS });
}

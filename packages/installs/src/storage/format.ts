import type { StorageChange } from '@alcove/host';
import { sizeOf } from '@alcove/host/storage/adapter';
import { AlcoveError } from '@alcove/protocol';
import { serialize } from '@alcove/rpc';
import { deserialize } from '@alcove/rpc/codec/read-stored';

/** The version of all that installs keep in storage. `docs/installs.md` lists the entries. */
const FORMAT = 1;

/** What installs keep counts against no plugin's `limits.storageBytes`. */
export const UNLIMITED = Number.MAX_SAFE_INTEGER;

export class Damaged extends AlcoveError {}

export function encode(fields: object): Promise<Uint8Array> {
  return serialize({ format: FORMAT, ...fields }, 'install');
}

/** `subject` begins the message of an error. */
export function decode<T>(bytes: Uint8Array, subject: string): T {
  let stored: { format?: unknown } | undefined;
  try {
    stored = deserialize(bytes) as typeof stored;
  } catch {
    // It has no format then, and is reported below.
  }
  const { format, ...fields } = stored ?? {};
  if (format === FORMAT) return fields as T;
  if (typeof format !== 'number') throw new Damaged('LOAD_FAILED', `${subject} is damaged.`);
  const message = `${subject} has format ${format}, and this version of Alcove reads format ${FORMAT}. Upgrade Alcove.`;
  throw new AlcoveError('VERSION_MISMATCH', message);
}

export function unlessDamaged(error: unknown): undefined {
  if (error instanceof Damaged) return undefined;
  throw error;
}

export function changeOf(key: string, value: Uint8Array | undefined): StorageChange {
  return { key, value, size: sizeOf(key, value), expiresAt: undefined };
}

export function noRoom(): AlcoveError {
  return new AlcoveError('LIMIT_EXCEEDED', 'The storage has no room for this change to the installs.');
}

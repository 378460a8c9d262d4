import { AlcoveError } from '@alcove/protocol';

/** How long an operation waits for another connection's lock. */
export const LOCK_MS = 5000;
/** SQLite's primary result codes. */
const Code = {
  busy: 5,
  locked: 6,
  readOnly: 8,
  corrupt: 11,
  full: 13,
  cannotOpen: 14,
  protocol: 15,
  notADatabase: 26,
};

/** `SQLITE_IOERR_SHMSIZE`, for the file that indexes the log. */
const INDEX_CANNOT_GROW = 4874;

/** Deno gives no code for an error in opening a database or in `exec`, only SQLite's text for it. */
const CODES_BY_TEXT = [
  ['database is locked', Code.busy],
  ['database table is locked', Code.locked],
  ['attempt to write a readonly database', Code.readOnly],
  ['database disk image is malformed', Code.corrupt],
  ['database or disk is full', Code.full],
  ['unable to open database file', Code.cannotOpen],
  ['locking protocol', Code.protocol],
  ['file is not a database', Code.notADatabase],
] as const;

function codeOf(error: unknown): number {
  const { errcode, message = '' } = error as { errcode?: number; message?: string };
  return (errcode ?? CODES_BY_TEXT.find(([text]) => message.startsWith(text))?.[1] ?? 0) & 0xff;
}

export function isLock(error: unknown): boolean {
  return [Code.busy, Code.locked, Code.protocol].includes(codeOf(error));
}

export function isFull(error: unknown): boolean {
  const { errcode, code } = error as { errcode?: number; code?: string };
  return (
    codeOf(error) === Code.full || errcode === INDEX_CANNOT_GROW || code === 'ENOSPC' || code === 'EDQUOT'
  );
}

/** SQLite needs two more files beside the database, even to read it. */
export function cannotMakeFiles(error: unknown): boolean {
  return [Code.readOnly, Code.cannotOpen].includes(codeOf(error)) || isFull(error);
}

export function readOnly(): AlcoveError {
  return new AlcoveError(
    'CAPABILITY_DENIED',
    'The storage is read-only: the host cannot write to its `dataDir`.',
  );
}

/** A plugin sees this error, so it has no path and no cause. */
export function asAlcoveError(error: unknown): AlcoveError {
  if (error instanceof AlcoveError) return error;
  if (isLock(error))
    return new AlcoveError(
      'TIMEOUT',
      `Another process has kept the storage locked for ${LOCK_MS} ms. Nothing was changed.`,
    );
  if (isFull(error))
    return new AlcoveError(
      'LIMIT_EXCEEDED',
      "The disk of the host's `dataDir` is full. Nothing was changed.",
    );
  switch (codeOf(error)) {
    case Code.readOnly:
      return readOnly();
    case Code.corrupt:
    case Code.notADatabase:
      return new AlcoveError('LOAD_FAILED', "The database in the host's `dataDir` is damaged.");
    case Code.cannotOpen:
      return new AlcoveError('LOAD_FAILED', "The database in the host's `dataDir` cannot be opened.");
  }
  const { errcode, code } = error as { errcode?: number; code?: string };
  return new AlcoveError(
    'LOAD_FAILED',
    `The database in the host's \`dataDir\` has failed (${errcode ?? code}).`,
  );
}

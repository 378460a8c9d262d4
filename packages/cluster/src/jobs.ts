import { AlcoveError, deserialize, type ErrorCode, serialize, toError } from '@alcove/rpc';

export const JOB_FORMAT = 1;
export const QUEUE = 'alcove';

/** A call as it waits in Redis. */
export interface JobData {
  format: number;
  command: string;
  /** The arguments in the stored form of values, as Base64. */
  args: string;
  tenant?: string | undefined;
  attempts: number;
  /** For a call with a key: a hash of its command and arguments. */
  fingerprint?: string | undefined;
}

/** Every job completes with one of these, also when the call failed, so that BullMQ retries no error. */
export interface JobResult {
  kind: 'result' | 'thrown' | 'runtime';
  value: string;
  fingerprint?: string | undefined;
}

export async function pack(value: unknown, root: string): Promise<string> {
  return Buffer.from((await serialize(value, root)).buffer).toString('base64');
}

export function unpack(text: string): unknown {
  return deserialize(Buffer.from(text, 'base64'));
}

export async function failureOf(thrown: unknown): Promise<JobResult> {
  // Only the worker can tell the runtime's errors from a plugin's, whatever name those give themselves.
  return {
    kind: thrown instanceof AlcoveError ? 'runtime' : 'thrown',
    value: await pack(toError(thrown), 'error'),
  };
}

/** Returns the call's result, or throws its error. */
export function outcomeOf({ kind, value }: JobResult): unknown {
  const outcome = unpack(value);
  if (kind === 'result') return outcome;
  if (kind === 'thrown') throw outcome;
  const { code, message, cause, ...fields } = outcome as Error & { code: ErrorCode };
  throw Object.assign(new AlcoveError(code, message, { cause }), fields);
}

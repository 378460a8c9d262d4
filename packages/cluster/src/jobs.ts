import { AlcoveError, type ErrorCode, type Instances, toError } from '@alcove/protocol';
import { decode, encode, type InstanceOptions, NO_LIMITS, warnOncePerClass } from '@alcove/rpc';

export const JOB_FORMAT = 1;

/** A call as it waits in Redis. */
export interface JobData {
  format: number;
  command: string;
  /** The arguments, as `pack` writes them. */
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

const DATA = { limits: NO_LIMITS };

export interface PackOptions {
  /**
   * How a class instance crosses in a caller's arguments, or in a result of the worker's own commands. The values and the
   * default are those of the host's option `instances`.
   */
  instances?: Instances;
}

export function instanceOptions({ instances }: PackOptions, warn: (line: string) => void): InstanceOptions {
  if (![undefined, 'fields', 'json'].includes(instances))
    throw new TypeError("`instances` must be 'fields' or 'json'.");
  return { instances, onLossyInstance: warnOncePerClass((message) => warn(`[alcove] ${message}`)) };
}

/** Data as lines of text: the JSON of its wire form, then each of its blobs in Base64. */
export async function pack(value: unknown, root: string, options: InstanceOptions): Promise<string> {
  const { text, blobs } = encode(value, root, { ...DATA, ...options });
  if (blobs.length === 0) return text;
  return [text, ...(await Promise.all(blobs)).map((blob) => Buffer.from(blob).toString('base64'))].join('\n');
}

export function unpack(packed: string): unknown {
  const [text = '', ...lines] = packed.split('\n');
  // A small `Buffer` is a view of a shared pool, so each is copied.
  return decode(
    text,
    lines.map((line) => new Uint8Array(Buffer.from(line, 'base64')).buffer),
    DATA,
  );
}

export async function failureOf(thrown: unknown, options: InstanceOptions): Promise<JobResult> {
  // Only the worker can tell the runtime's errors from a plugin's, whatever name those give themselves.
  return {
    kind: thrown instanceof AlcoveError ? 'runtime' : 'thrown',
    value: await pack(toError(thrown), 'error', options),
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

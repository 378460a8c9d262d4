import { AlcoveError } from '@alcove/protocol';
import type { Encoded, EncodeOptions } from './encode-options.ts';
import { Encoder } from './encoder.ts';
import { standsForItself } from './leaves.ts';
import { tooLarge } from './refusals.ts';
import { longerThan, type Wire } from './wire.ts';

const { stringify } = JSON;
const NO_BLOBS: Encoded['blobs'] = [];
const SHORT = 256;

/** The JSON of a small value that stands for itself. Most calls pass nothing else, and need no walk. */
function simple(value: unknown): string | undefined {
  if (typeof value === 'string') return value.length <= SHORT ? stringify(value) : undefined;
  return standsForItself(value) ? `${value}` : undefined;
}

function simpleList(head: Head, args: readonly unknown[]): string | undefined {
  const count = head.length + args.length;
  let text = '';
  for (let index = 0; index < count; index++) {
    const item = simple(index < head.length ? head[index] : args[index - head.length]);
    if (item === undefined) return undefined;
    text += index > 0 ? `,${item}` : item;
  }
  return `[${text}]`;
}

function withoutBlobs(text: string, { limits }: EncodeOptions): Encoded {
  if (longerThan(text, limits.messageBytes)) throw tooLarge(limits);
  return { text, blobs: NO_BLOBS, size: text.length };
}

/** `root` names the value in an error, such as `result`. */
export function encode(value: unknown, root: string, options: EncodeOptions): Encoded {
  const text = simple(value);
  if (text !== undefined) return withoutBlobs(text, options);
  const encoder = new Encoder(options, root);
  return encoder.finish(encoder.value(value, 'live', undefined, undefined));
}

/** Encodes a call: `head` says what is called, and `args` are the caller's own. */
export function encodeCall(head: Head, args: readonly unknown[], options: EncodeOptions): Encoded {
  if (args.length > MAX_ARGUMENTS) {
    throw new AlcoveError(
      'LIMIT_EXCEEDED',
      `A call has more than ${MAX_ARGUMENTS} arguments. Pass an array.`,
    );
  }
  const text = simpleList(head, args);
  if (text !== undefined) return withoutBlobs(text, options);
  const encoder = new Encoder(options, 'arguments');
  const wire: Wire[] = [...head];
  for (let index = 0; index < args.length; index++)
    wire.push(encoder.value(args[index], 'live', undefined, index));
  return encoder.finish(wire);
}

export type Head = readonly (string | number | boolean | null)[];

/** Arguments are spread onto the receiver's stack. */
export const MAX_ARGUMENTS = 10_000;

import { AlcoveError, quote } from '@alcove/protocol';
import type { MessageLimits } from './wire.ts';

export function tooLarge({ messageBytes }: MessageLimits): AlcoveError {
  return new AlcoveError(
    'LIMIT_EXCEEDED',
    `A message is larger than \`limits.messageBytes\` (${messageBytes}). Send it in parts or as a stream.`,
  );
}

export function tooDeep({ messageDepth }: MessageLimits): AlcoveError {
  return new AlcoveError(
    'LIMIT_EXCEEDED',
    `A value is nested deeper than \`limits.messageDepth\` (${messageDepth}). Flatten it.`,
  );
}

/** `kind` is what the value at `path` is, such as `symbol`. */
export function cannotCross(
  root: string,
  path: (string | number)[],
  kind: string,
  advice = kind === 'Promise'
    ? 'Calls between plugins are asynchronous: await it first.'
    : 'Send plain data in its place.',
): AlcoveError {
  const steps = path.map((key) => {
    if (typeof key === 'number') return `[${key}]`;
    return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${quote(key)}]`;
  });
  return new AlcoveError(
    'CONTRACT',
    `${root}${steps.join('')} is ${/^[aeio]/i.test(kind) ? 'an' : 'a'} ${kind}, which cannot be sent. ${advice}`,
  );
}

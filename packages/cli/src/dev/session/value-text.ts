import { inspect } from '@alcove/plugin/guest/inspect';
import { toJson } from '../../output.ts';

/** As deep as anyone reads. */
const DEPTH = 8;

/** A value as JSON, or as `console.log` shows it if JSON has no form for it. */
export function textOf(value: unknown): string {
  if (value === undefined || typeof value === 'function' || value instanceof Blob) return inspect(value);
  try {
    return toJson(value);
  } catch {
    // It refers to itself.
    return inspect(value, DEPTH);
  }
}

/** For a list, where each item has a line or a few. */
export function briefTextOf(value: unknown): string {
  // JSON has no line break inside a string.
  const text = textOf(value).replace(/\n\s*/g, ' ');
  return text.length > 500 ? `${text.slice(0, 500)}…` : text;
}

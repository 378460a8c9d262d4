// The one check of option objects. A key that nothing reads would drop a guard without a word.
import { quote } from './printable.ts';
import { closest } from './suggestions.ts';

/**
 * Every key of an option object. A pattern matches other words that people use for that option, as `/^timeout/` matches
 * `timeoutMs`. A `required` key has no slips, because its owner refuses an object without it.
 */
export type OptionKeys<Options> = Record<keyof Options, true | RegExp | 'required'>;

type Keys = OptionKeys<Record<string, unknown>>;

/** Whether `Object.keys` shows what a value holds. A promise is what a forgotten `await` leaves. */
export function isOptionObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return !(Symbol.iterator in value) && typeof (value as { then?: unknown }).then !== 'function';
}

/** It never shows the value, which may be a secret in the wrong place. */
function kindOf(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  return Symbol.iterator in value ? 'a list or a map' : 'a promise';
}

/** The option that `key` seems to stand for. Another word for an option counts only if that option is not given too. */
function meantBy(key: string, options: Record<string, unknown>, keys: Keys): string | undefined {
  const names = Object.keys(keys).filter((name) => keys[name] !== 'required');
  const isOtherWord = (name: string): boolean => {
    const words = keys[name];
    return words instanceof RegExp && options[name] === undefined && words.test(key);
  };
  return closest(key, names) ?? names.find(isOtherWord);
}

function check(options: unknown, owner: string, keys: Keys, only: boolean, noun: string): void {
  const names = (): string => Object.keys(keys).join(', ');
  if (!isOptionObject(options))
    throw new TypeError(`${owner} takes ${noun}s in an object, not ${kindOf(options)}. They are ${names()}.`);
  for (const key of Object.keys(options)) {
    if (Object.hasOwn(keys, key) || (!only && options[key] === undefined)) continue;
    const meant = meantBy(key, options, keys) ?? (only ? closest(key, Object.keys(keys)) : undefined);
    if (meant === undefined && !only) continue;
    const advice = meant === undefined ? `It takes ${names()}.` : `Did you mean "${meant}"?`;
    throw new TypeError(`${owner} has no ${noun} ${quote(key)}. ${advice}`);
  }
}

/**
 * Throws a `TypeError` for a key that looks like a slip, and for options that are no object. Other keys pass, so that an
 * application can hand over an object that also holds settings of its own. `owner` begins the message.
 */
export function refuseSlips(options: unknown, owner: string, keys: Keys): void {
  // `false` is what `condition && { … }` leaves.
  if (options !== undefined && options !== null && options !== false)
    check(options, owner, keys, false, 'option');
}

/** Like `refuseSlips`, but every unknown key is refused. */
export function refuseUnknown(options: unknown, owner: string, keys: Keys, noun = 'option'): void {
  check(options, owner, keys, true, noun);
}

/** Throws a `TypeError` if a function was given arguments that it would ignore. `takes` says what it does take. */
export function refuseExtra(extra: unknown[], owner: string, takes: string): void {
  // As in `names.map(unload)` or `providers.forEach(ctx.provide)`, which add an index and the list.
  const fromLoop = extra.length === 2 && typeof extra[1] === 'object' && Symbol.iterator in Object(extra[1]);
  if (!fromLoop && extra.some((argument) => argument !== undefined && argument !== null))
    throw new TypeError(`${owner} would ignore an argument. It takes ${takes}.`);
}

import { support } from '../support.ts';
import types from './types.ts';
import { comparedState } from './web-objects.ts';

/** `partial` is `strict`, except that the first value may have more than the second, and any prototype. */
export type Mode = 'loose' | 'strict' | 'partial';

type Fields = Record<PropertyKey, unknown>;

const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const tagOf = (value: unknown): string => Object.prototype.toString.call(value);
const isEnumerable = (value: object, key: PropertyKey): boolean =>
  Object.prototype.propertyIsEnumerable.call(value, key);
const isIndex = (key: PropertyKey): boolean =>
  typeof key === 'string' && /^(0|[1-9]\d*)$/.test(key) && Number(key) < 2 ** 32 - 1;

function bytesOf(value: object): Uint8Array {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return new Uint8Array(value as ArrayBuffer);
}

/** Node goes by the constructor that an object inherits, and by the prototype only if there is none. */
function sameClass(a: Fields, b: Fields): boolean {
  if (a.constructor !== undefined && !Object.hasOwn(a, 'constructor')) return a.constructor === b.constructor;
  return Object.getPrototypeOf(a) === Object.getPrototypeOf(b);
}

/** The primitive in a box, whatever the box's own `valueOf` says. */
function unboxed(box: object): unknown {
  const classes = [Number, String, Boolean, BigInt, Symbol];
  const Class = classes.find(({ name }) => types[`is${name}Object` as 'isNumberObject'](box));
  return (Class as ObjectConstructor | undefined)?.prototype.valueOf.call(box);
}

/** Telling a kind costs several thrown errors, so each test runs only for a value that claims to be of that kind. */
const KINDS: [string, abstract new (...args: never[]) => unknown, (value: unknown) => boolean][] = [
  ['Date', support().Date, types.isDate],
  ['RegExp', RegExp, types.isRegExp],
  ['Map', Map, types.isMap],
  ['Set', Set, types.isSet],
  ['Error', Error, () => true],
];

function kindOf(value: object): string {
  if (Array.isArray(value)) return 'Array';
  if (ArrayBuffer.isView(value)) return types.isTypedArray(value) ? 'TypedArray' : 'Bytes';
  const tag = tagOf(value).slice(8, -1);
  for (const [kind, Class, test] of KINDS)
    if ((tag === kind || value instanceof Class) && test(value)) return kind;
  if (tag === 'Object') return tag;
  if (types.isAnyArrayBuffer(value)) return 'Bytes';
  if (types.isBoxedPrimitive(value)) return 'Boxed';
  return ['URL', 'KeyObject', 'CryptoKey', 'WeakMap', 'WeakSet', 'Promise'].includes(tag) ? tag : 'Object';
}

class Comparison {
  readonly #mode: Mode;
  readonly #prototypes: boolean;
  /** The objects that are being compared on each side. Meeting them again means that both have a cycle. */
  readonly #open = [new Set<object>(), new Set<object>()] as const;

  constructor(mode: Mode, skipPrototypes: boolean) {
    this.#mode = mode;
    this.#prototypes = mode === 'strict' && !skipPrototypes;
  }

  equal(a: unknown, b: unknown): boolean {
    if (Object.is(a, b)) return true;
    if (!isObject(a) || !isObject(b))
      // biome-ignore lint/suspicious/noDoubleEquals: that is what the loose mode means.
      return this.#mode === 'loose' && !isObject(a) && !isObject(b) && a == b;
    if (this.#prototypes && !sameClass(a, b)) return false;
    const kind = kindOf(a);
    if (tagOf(a) !== tagOf(b) || kind !== kindOf(b)) return false;
    const [left, right] = this.#open;
    if (left.has(a) || right.has(b)) return left.has(a) && right.has(b);
    left.add(a);
    right.add(b);
    const equal = this.#contents(kind, a, b) && this.#properties(kind, a, b);
    left.delete(a);
    right.delete(b);
    return equal;
  }

  #contents(kind: string, a: Fields, b: Fields): boolean {
    const both = <T>(): [T, T] => [a as T, b as T];
    const same = (...keys: string[]): boolean => keys.every((key) => a[key] === b[key]);
    switch (kind) {
      case 'Array':
        return this.#list(...both<unknown[]>());
      case 'TypedArray':
        if (this.#mode === 'loose')
          return same('length') && both<number[]>()[0].every((number, index) => number === b[index]);
        return this.#list(bytesOf(a), bytesOf(b));
      case 'Bytes':
        return this.#list(bytesOf(a), bytesOf(b));
      case 'Date':
        return Object.is(Date.prototype.getTime.call(a), Date.prototype.getTime.call(b));
      case 'Boxed':
        return Object.is(unboxed(a), unboxed(b));
      case 'RegExp':
        return same('source', 'flags', 'lastIndex');
      case 'URL':
        return same('href');
      case 'KeyObject':
        return (a.equals as (other: unknown) => boolean)(b);
      case 'CryptoKey':
        // Only an isolate's keys have this method. A browser lets nothing read a key without waiting.
        return (
          (a[Symbol.for('alcove.equals')] as ((other: unknown) => boolean) | undefined)?.call(a, b) === true
        );
      case 'Object':
        return this.#mode === 'loose' || this.equal(comparedState(a), comparedState(b));
      case 'Error':
        return this.#errors(a, b);
      case 'Set':
      case 'Map':
        return this.#collections(...both<Map<unknown, unknown>>(), kind === 'Map');
      default:
        // What the other kinds hold cannot be read, so each equals only itself.
        return false;
    }
  }

  #errors(a: Fields, b: Fields): boolean {
    const partial = this.#mode === 'partial';
    const [has, wanted] = [Object.hasOwn(a, 'cause'), Object.hasOwn(b, 'cause')];
    if (has !== wanted && (wanted || !partial)) return false;
    return ['message', 'name', 'cause', 'errors'].every(
      (key) => (partial && (b[key] === undefined || b[key] === '')) || this.equal(a[key], b[key]),
    );
  }

  #list(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
    if (this.#mode === 'partial') {
      let next = 0;
      for (let index = 0; index < b.length; index++) {
        if (!(index in b)) continue;
        while (next < a.length && !(next in a && this.equal(a[next], b[index]))) next++;
        if (next++ >= a.length) return false;
      }
      return a.length >= b.length;
    }
    if (a.length !== b.length) return false;
    for (let index = 0; index < a.length; index++) {
      if (!this.equal(a[index], b[index])) return false;
      if ((a[index] === undefined || b[index] === undefined) && index in a !== index in b) return false;
    }
    return true;
  }

  #collections(a: Map<unknown, unknown>, b: Map<unknown, unknown>, hasValues: boolean): boolean {
    if (this.#mode === 'partial' ? a.size < b.size : a.size !== b.size) return false;
    const valuesMatch = (one: unknown, other: unknown): boolean =>
      !hasValues || this.equal(a.get(one), b.get(other));
    const unmatched = new Set(a.keys());
    // Keys that both have are paired first, so that a search cannot use one of them up.
    const sought = [...b.keys()].filter(
      (key) => !(a.has(key) && valuesMatch(key, key) && unmatched.delete(key)),
    );
    return sought.every((key) => {
      for (const candidate of unmatched)
        if (this.equal(candidate, key) && valuesMatch(candidate, key)) return unmatched.delete(candidate);
      return false;
    });
  }

  #keys(kind: string, value: Fields): PropertyKey[] {
    // Listing the keys makes a string for each element, which for megabytes would pass the plugin's memory limit.
    if (kind === 'TypedArray' && (value.length as number) > 65_536) return [];
    let keys: PropertyKey[] = Object.keys(value);
    // Indices come first, and have been compared already.
    if (kind === 'Array' || kind === 'TypedArray') keys = keys.slice(keys.findLastIndex(isIndex) + 1);
    // The symbols on these belong to the library that implements them.
    if (this.#mode === 'loose' || kind === 'URL' || kind === 'KeyObject') return keys;
    return keys.concat(Object.getOwnPropertySymbols(value).filter((key) => isEnumerable(value, key)));
  }

  #properties(kind: string, a: Fields, b: Fields): boolean {
    const keys = this.#keys(kind, b);
    if (this.#mode !== 'partial' && keys.length !== this.#keys(kind, a).length) return false;
    return keys.every((key) => isEnumerable(a, key) && this.equal(a[key], b[key]));
  }
}

export function deepEqual(a: unknown, b: unknown, mode: Mode, skipPrototypes = false): boolean {
  return new Comparison(mode, skipPrototypes).equal(a, b);
}

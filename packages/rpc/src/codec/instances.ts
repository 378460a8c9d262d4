import type { Instances } from '@alcove/protocol';
import type { Fields } from './checks.ts';

/** How class instances are sent. */
export interface InstanceOptions {
  /** Unset means `fields`. */
  instances?: Instances | undefined;
  /** While `instances` is unset: told of each instance that `json` would send differently, or refuse. */
  onLossyInstance?: ((instance: object, loss: string) => void) | undefined;
}

/** These have a `toJSON`, or may have, but cross as what they are. */
const KEEPS_ITS_KIND = /^(Date|URL|URLSearchParams|Headers|Request|Response|Error|DOMException|Promise)$/;
/** How often a `toJSON` may return another instance that has one. */
const MOST_REPLACEMENTS = 8;

/** These cross even if they are inherited or not enumerable. */
const USUAL_ERROR_FIELDS = ['code', 'cause', 'errors'];

const gettersByPrototype = new WeakMap<object, string[]>();

/** `instanceof` would load every lazy global of an isolate. */
export function kindOf(value: object): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** An object literal from another realm is no instance. */
export function isInstance(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype !== null && prototype !== Array.prototype && Object.getPrototypeOf(prototype) !== null;
}

export function hasToJson(value: unknown): value is { toJSON(key: string): unknown } {
  if (typeof value !== 'object' || typeof (value as { toJSON?: unknown } | null)?.toJSON !== 'function')
    return false;
  const object = value as object;
  return (
    isInstance(object) &&
    !ArrayBuffer.isView(object) &&
    !(object instanceof Error) &&
    !KEEPS_ITS_KIND.test(kindOf(object))
  );
}

export function jsonOf(instance: object, key: string): unknown {
  let value: unknown = instance;
  for (let count = 0; count < MOST_REPLACEMENTS && hasToJson(value); count++) {
    const next = value.toJSON(key);
    if (next === value) break;
    value = next;
  }
  return value;
}

function gettersOf(prototype: object | null): string[] {
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return [];
  let names = gettersByPrototype.get(prototype);
  if (!names) {
    const members = Object.entries(Object.getOwnPropertyDescriptors(prototype));
    const own = members.filter(([name, { get }]) => get && !name.startsWith('_')).map(([name]) => name);
    names = [...own, ...gettersOf(Object.getPrototypeOf(prototype))];
    gettersByPrototype.set(prototype, names);
  }
  return names;
}

/** A getter of its class that a copy of an instance's fields leaves out. Names that start with `_` are private. */
export function lostGetter(instance: object): string | undefined {
  return gettersOf(Object.getPrototypeOf(instance)).find((name) => !Object.hasOwn(instance, name));
}

/** What an error carries beside its name, message and stack. Under `json`, its `toJSON` stands for its own fields. */
export function errorFields(error: Error, instances: Instances | undefined): Fields {
  const source = error as Error & Fields;
  const shown = instances === 'json' && typeof source.toJSON === 'function' ? source.toJSON() : error;
  const own = Object.entries(typeof shown === 'object' && shown !== null ? shown : {});
  const usual = USUAL_ERROR_FIELDS.filter(
    (key) => source[key] !== undefined && !own.some(([name]) => name === key),
  );
  return Object.fromEntries([
    ...own.filter(([key]) => !/^(name|message|stack)$/.test(key)),
    ...usual.map((key) => [key, source[key]]),
  ]);
}

export function classNameOf(instance: object): string {
  const name = instance.constructor?.name;
  return typeof name === 'string' && name !== '' && name !== 'Object' ? name : 'an unnamed class';
}

/** An `onLossyInstance` that warns once for each class. */
export function warnOncePerClass(
  warn: (message: string) => void,
): NonNullable<InstanceOptions['onLossyInstance']> {
  const warned = new WeakSet<object>();
  return (instance, loss) => {
    const prototype = Object.getPrototypeOf(instance);
    if (warned.has(prototype)) return;
    warned.add(prototype);
    warn(
      `An instance of ${classNameOf(instance)} was sent as its own fields, without ${loss}. Set the option \`instances\` to 'json' to send what \`toJSON\` gives, or to 'fields' to keep this.`,
    );
  };
}

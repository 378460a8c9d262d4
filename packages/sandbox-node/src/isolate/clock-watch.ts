// `new Date()` reads the clock without a step that a script could see. Wrapping `Date` would show it, but a plugin keeps what
// it has been given, and would then have a slower `Date` that is not the engine's own. So this sees only that code has asked
// for something by which it could read the clock, and hands it the real thing.

import { intercept } from './off-heap/primordials.ts';

const { apply, defineProperty, getOwnPropertyDescriptor } = Reflect;

interface Watched {
  owner: object;
  name: string;
  original: PropertyDescriptor;
  get(): unknown;
}

/** Calls `onClock` before any code gets a way to read the time. It does not see the guest's own monotonic clock. */
export class ClockWatch {
  readonly #watched: Watched[] = [];

  constructor(onClock: () => void) {
    const { prototype: formats } = Intl.DateTimeFormat;
    this.#watch(globalThis, 'Date', onClock);
    this.#watch(globalThis, 'Temporal', onClock);
    this.#watch(formats, 'format', onClock);
    this.#watch(formats, 'formatToParts', onClock);
    // Its time limit would run while the timers stand still.
    this.#watch(Atomics, 'waitAsync', onClock);
  }

  /** Whether `end` can put everything back. It cannot if a plugin has frozen or redefined one of these. */
  get intact(): boolean {
    return this.#watched.every(isIntact);
  }

  /**
   * Also calls `onClock` before code can see that a property is watched. That cannot be undone, so it is for a trial in an
   * isolate that no tenant will get.
   */
  watchDescriptors(onClock: () => void): void {
    const owners = this.#watched.map(({ owner }) => owner);
    const names = this.#watched.map(({ name }) => name);
    const watch = (
      holder: object,
      method: string,
      reveals: (self: unknown, args: unknown[]) => boolean,
    ): void =>
      intercept<() => unknown>(holder, method, {
        apply(original, self, args) {
          if (reveals(self, args)) onClock();
          return apply(original, self, args);
        },
      });
    const isOwner = (value: unknown): boolean => owners.includes(value as object);
    const isWatched = (owner: unknown, name: unknown): boolean =>
      isOwner(owner) && names.includes(name as string);
    for (const holder of [Object, Reflect])
      watch(holder, 'getOwnPropertyDescriptor', (_self, [owner, name]) => isWatched(owner, name));
    watch(Object, 'getOwnPropertyDescriptors', (_self, [owner]) => isOwner(owner));
    watch(Object.prototype, '__lookupGetter__', (self, [name]) => isWatched(self, name));
  }

  end(): void {
    for (const each of this.#watched)
      if (isIntact(each)) defineProperty(each.owner, each.name, each.original);
  }

  #watch(owner: object, name: string, onClock: () => void): void {
    const original = getOwnPropertyDescriptor(owner, name);
    if (!original) return;
    // The plugin may add `get` or `value` to `Object.prototype`.
    Object.setPrototypeOf(original, null);
    function get(this: unknown): unknown {
      onClock();
      return original?.get ? original.get.call(this) : original?.value;
    }
    function set(this: object, value: unknown): void {
      onClock();
      if (original?.writable) defineProperty(this, name, { ...original, value });
    }
    defineProperty(owner, name, { get, set });
    this.#watched.push({ owner, name, original, get });
  }
}

function isIntact({ owner, name, get }: Watched): boolean {
  const present = getOwnPropertyDescriptor(owner, name);
  return present?.get === get && present.configurable === true;
}

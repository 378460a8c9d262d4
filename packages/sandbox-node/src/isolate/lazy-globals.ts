import type { HostLink } from '@alcove/plugin/guest/host-link';
import { defineLazily } from '@alcove/plugin/guest/lazy-global';
import type { SubtleMessage } from '../subtle-wire.ts';
import { type CompiledScript, WEB_SCRIPTS, type WebScript } from '../web-scripts.ts';

/** What the guest runtime does for the scripts of `web/`. None of these is one of the runner's callbacks. */
export interface Services {
  /** Runs a script, if it has not run, and gives its exports. */
  need<Exports>(script: WebScript): Exports;
  /** Whether `value` is an instance of a web global. It loads nothing: a script that has not run has made none. */
  is(name: string, value: unknown): boolean;
  /** Monotonic milliseconds. */
  now(): number;
  /** Runs `task` in a turn of its own. */
  later(task: () => void, delayMs?: number): void;
  report(thrown: unknown): void;
  random(): ArrayBuffer;
  /** The connection, once a plugin is being loaded. */
  host(): HostLink;
  subtle(message: SubtleMessage): Promise<SubtleMessage>;
}

type Exports = Record<string, unknown>;

// biome-ignore lint/security/noGlobalEval: it runs the package's own scripts
const evaluate = globalThis.eval;
const { defineProperty } = Object;

/** The build shortens the names of classes, to keep the scripts small. Those of the globals are put back. */
function restoreNames(script: WebScript, exports: Exports): void {
  for (const name of WEB_SCRIPTS[script].split(' ')) {
    const type = exports[name];
    if (typeof type === 'function' && type.name !== name)
      defineProperty(type, 'name', { __proto__: null, value: name } as PropertyDescriptor);
  }
}

interface LazyGlobals {
  /** The exports of the scripts that have run so far. */
  loaded: Partial<Record<WebScript, Exports>>;
  /** The scripts that the runner has handed in ahead. */
  compiled: Partial<Record<WebScript, CompiledScript | undefined>>;
  need(script: WebScript): Exports;
}

/** Defines the web's globals. */
export function installLazyGlobals(
  sourceOf: (script: WebScript) => string | undefined,
  given: Omit<Services, 'need' | 'is'>,
): LazyGlobals {
  const loaded: LazyGlobals['loaded'] = Object.create(null);
  const compiled: LazyGlobals['compiled'] = Object.create(null);
  // The scripts find each other here, so they work whatever a plugin has done to the globals.
  const realm: Exports = Object.create(null);
  Object.assign(realm, { queueMicrotask, self });
  const need = (script: WebScript): Exports => {
    if (!loaded[script]) {
      // A library that looks for a native version of itself finds none.
      loaded[script] = Object.create(null);
      let exports: Exports | undefined;
      try {
        const run: CompiledScript = compiled[script] ?? evaluate(sourceOf(script) as string);
        // Its code is then garbage, apart from the functions that it makes.
        compiled[script] = undefined;
        exports = run(realm, services);
        restoreNames(script, exports);
      } finally {
        loaded[script] = exports;
      }
    }
    return loaded[script] as Exports;
  };
  const is = (name: string, value: unknown): boolean => {
    for (const script in loaded) {
      const type = loaded[script as WebScript]?.[name];
      if (type) return value instanceof (type as new () => unknown);
    }
    return false;
  };
  const services = { ...given, need, is };
  for (const script of Object.keys(WEB_SCRIPTS) as WebScript[]) {
    for (const name of WEB_SCRIPTS[script].split(' ')) {
      if (!name) continue;
      const get = (): unknown => need(script)[name];
      defineProperty(realm, name, { get });
      defineLazily(name, get);
    }
  }
  return { loaded, compiled, need };
}

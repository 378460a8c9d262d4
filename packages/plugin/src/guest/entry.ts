import { AlcoveError, type Manifest, quote } from '@alcove/protocol';
import type { Plugin } from '../context.ts';
import { fromClass, fromFactory, fromFunction, fromMethods, type HasService } from './other-loaders.ts';

type Exports = Record<string, unknown>;

const STEPS = ['initialize', 'activate', 'configure', 'deactivate', 'destroy'];

function isObject(value: unknown): value is Exports {
  return typeof value === 'object' && value !== null;
}

function hasLifecycle(value: unknown): boolean {
  return isObject(value) && STEPS.some((step) => typeof value[step] === 'function');
}

function hasMethods(value: Exports): boolean {
  const prototype = Object.getPrototypeOf(value);
  const ofClass =
    Object.prototype.toString.call(value) === '[object Object]' &&
    prototype &&
    prototype !== Object.prototype;
  const members = [value, ...(ofClass ? [prototype] : [])].flatMap((object) =>
    Object.entries(Object.getOwnPropertyDescriptors(object)),
  );
  return members.some(([name, member]) => name !== 'constructor' && typeof member.value === 'function');
}

function isClass(value: { prototype?: unknown }): boolean {
  return hasLifecycle(value.prototype) || /^class\b/.test(Function.prototype.toString.call(value));
}

function adapt(value: unknown, manifest: Manifest, hasService: HasService): Plugin | undefined {
  if (typeof value === 'function') {
    if (!isClass(value)) return fromFunction(value as never, hasService);
    const instance = new (value as new () => Exports)();
    return hasLifecycle(instance) ? fromClass(instance) : adapt(instance, manifest, hasService);
  }
  if (!isObject(value)) return undefined;
  if (hasLifecycle(value)) return value;
  if (typeof value.create === 'function') return fromFactory(value as never, hasService);
  return hasMethods(value) ? fromMethods(value, manifest) : undefined;
}

/** Finds the plugin among an entry module's exports, whichever loader it was written for. */
export function pluginOf(exports: Exports, manifest: Manifest, hasService: HasService): Plugin {
  if (hasLifecycle(exports) && !hasLifecycle(exports.default)) return exports;
  let main = exports.default;
  // Transpilers wrap the default export, and a CommonJS entry's exports are the default already.
  while (isObject(main) && !hasLifecycle(main) && main.default !== undefined && main.default !== main)
    main = main.default;
  const wrapped = isObject(main) && !hasLifecycle(main) ? Object.values(main) : [];
  const candidates = 'default' in exports ? wrapped : Object.values(exports);
  const named = candidates.filter(
    (value) => hasLifecycle(value) || hasLifecycle((value as { prototype?: unknown })?.prototype),
  );
  const plugin =
    named.length === 1 && (main === undefined || candidates.length === 1)
      ? adapt(named[0], manifest, hasService)
      : adapt(main, manifest, hasService);
  if (plugin) return plugin;

  const found = Object.entries(exports).map(
    ([name, value]) => `${name} (${value === null ? 'null' : typeof value})`,
  );
  if (isObject(main)) found.push(`on the default: ${Object.keys(main).join(', ') || 'nothing'}`);
  throw new AlcoveError(
    'LOAD_FAILED',
    `its entry ${quote(manifest.entry)} exports no plugin. It exports: ${found.join('; ') || 'nothing'}. Export \`initialize\` or \`activate\`, or \`default definePlugin({ … })\`.`,
  );
}

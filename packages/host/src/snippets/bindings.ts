import { hasToJson, isInstance, kindOf } from '@alcove/rpc';
import { callService, shapeOf, standInFor } from '@alcove/services';

/** A stream, or a value such as a map or a URL, crosses as what it is. */
function isOrdinary(value: object): boolean {
  const kind = kindOf(value);
  return !(Symbol.asyncIterator in value) && (kind === 'Object' || !(kind in globalThis));
}

/** As for a service, its methods can be called and its fields stay here. They may hold a password. */
function methodsOf(instance: object): unknown {
  const shape = shapeOf(instance);
  if (shape.kind !== 'object') return instance;
  return standInFor(shape, (method, args) => callService(instance, shape, method, args));
}

/**
 * A class instance would cross without its methods. So each one in `value`, or in its plain objects, is replaced by
 * those. What holds no such instance is not copied.
 */
export function withMethods(value: unknown, seen = new Map<object, unknown>()): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  if (seen.has(value)) return seen.get(value);
  if (!isOrdinary(value) || hasToJson(value)) return value;
  seen.set(value, value);
  const replacement = isInstance(value) ? methodsOf(value) : withFields(value, seen);
  seen.set(value, replacement);
  return replacement;
}

function withFields(object: object, seen: Map<object, unknown>): object {
  const fields = Object.entries(object);
  const replaced = fields.map(([name, field]) => [name, withMethods(field, seen)] as const);
  if (replaced.every(([, field], index) => Object.is(field, fields[index]?.[1]))) return object;
  const bound = replaced.map(([name, field]) => [
    name,
    typeof field === 'function' ? field.bind(object) : field,
  ]);
  return Object.fromEntries(bound);
}

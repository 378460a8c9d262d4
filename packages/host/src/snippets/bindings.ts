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

function withFields(object: object, seen: Map<object, unknown>): object {
  // A cycle must lead to the copy, because the original still holds the instances.
  const copy = {};
  seen.set(object, copy);
  const fields = Object.entries(object).map(
    ([name, field]) => [name, field, withMethods(field, seen)] as const,
  );
  if (fields.every(([, field, replaced]) => Object.is(field, replaced))) return object;
  for (const [name, field, replaced] of fields) {
    const value = typeof field === 'function' ? field.bind(object) : replaced;
    Object.defineProperty(copy, name, { value, enumerable: true });
  }
  return copy;
}

/**
 * A class instance would cross without its methods. So each one in `value`, or in its plain objects, is replaced by
 * those. What holds no such instance is not copied.
 */
export function withMethods(value: unknown, seen = new Map<object, unknown>()): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  if (seen.has(value)) return seen.get(value);
  if (!isOrdinary(value) || hasToJson(value)) return value;
  const replacement = isInstance(value) ? methodsOf(value) : withFields(value, seen);
  seen.set(value, replacement);
  return replacement;
}

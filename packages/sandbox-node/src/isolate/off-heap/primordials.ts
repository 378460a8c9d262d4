// The code in this folder runs amid plugin code, which may have replaced any method or added any setter to
// a prototype. So it calls only functions that were taken before, and walks no iterator and no array.

export const { apply, construct, defineProperty, getOwnPropertyDescriptor } = Reflect;
export const NativeBuffer = ArrayBuffer;
export const Bytes = Uint8Array;

// biome-ignore lint/suspicious/noExplicitAny: it stands for any method
type Method = (...args: any[]) => any;

export function uncurry<Result = unknown>(method: Method): (self: unknown, ...args: unknown[]) => Result {
  return (self, ...args) => apply(method, self, args);
}

export function getterOf<Result>(prototype: object, name: PropertyKey): (self: unknown) => Result {
  return uncurry(getOwnPropertyDescriptor(prototype, name)?.get as Method);
}

export const bufferSize = getterOf<number>(ArrayBuffer.prototype, 'byteLength');
export const sharedSize = getterOf<number>(SharedArrayBuffer.prototype, 'byteLength');
export const weakGet = uncurry(WeakMap.prototype.get) as <Value>(
  map: WeakMap<object, Value>,
  key: unknown,
) => Value | undefined;
export const weakSet = uncurry(WeakMap.prototype.set);

/**
 * Puts a proxy in the place of a built-in function. The handler has no prototype: a trap that a plugin added
 * to `Object.prototype` would be handed the original.
 */
export function intercept<Target extends object>(
  owner: object,
  name: string,
  handler: ProxyHandler<Target>,
): void {
  const original = (owner as Record<string, Target>)[name] as Target;
  const value = new Proxy(original, Object.setPrototypeOf(handler, null));
  defineProperty(owner, name, { value });
  const { prototype } = original as { prototype?: object };
  if (prototype) defineProperty(prototype, 'constructor', { value });
}

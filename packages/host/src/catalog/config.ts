import { isFields } from './manifest/other-loaders.ts';

export type Config = Record<string, unknown>;

function isPlain(value: unknown): value is Config {
  return isFields(value) && Object.getPrototypeOf(value) === Object.prototype;
}

/** Lays `over` on `under`. Plain objects are merged; anything else is replaced. */
export function mergeConfig(under: Config, over: Config | undefined): Config {
  const laid = Object.entries(over ?? {}).map(([key, value]) => {
    const below = Object.hasOwn(under, key) ? under[key] : undefined;
    return [key, isPlain(value) && isPlain(below) ? mergeConfig(below, value) : value];
  });
  return { ...under, ...Object.fromEntries(laid) };
}

/** Copies plain objects and lists. A config may also hold functions, which `structuredClone` would refuse. */
export function copyConfig<T>(value: T, copies = new Map<unknown, unknown>()): T {
  if (!isPlain(value) && !Array.isArray(value)) return value;
  if (copies.has(value)) return copies.get(value) as T;
  const copy = (Array.isArray(value) ? [...value] : { ...value }) as Config;
  copies.set(value, copy);
  for (const [key, item] of Object.entries(copy)) copy[key] = copyConfig(item, copies);
  return copy as T;
}

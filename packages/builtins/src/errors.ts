/** An error with one of Node's codes, such as `ERR_INVALID_ARG_TYPE`. */
export function nodeError(
  Type: new (message: string) => Error,
  code: string,
  message: string,
): Error & { code: string } {
  return Object.assign(new Type(message), { code });
}

/** For something that Node has and a sandbox lacks. `what` is its full name, such as `zlib.brotliCompress`. */
export function notAvailable(what: string, advice = ''): Error & { code: string } {
  const message = `${what} is not available in a plugin's sandbox. ${advice}`.trimEnd();
  return nodeError(Error, 'ERR_FEATURE_UNAVAILABLE_ON_PLATFORM', message);
}

/** Stands for a function or a class that is absent. It can be imported and extended, and throws when it is used. */
export function absent(what: string, advice?: string): (...args: unknown[]) => never {
  function thrower(): never {
    throw notAvailable(what, advice);
  }
  return Object.defineProperty(thrower, 'name', { value: what.slice(what.lastIndexOf('.') + 1) });
}

/** Code that was written for synchronous calls uses a result at once. This tells it why that went wrong. */
export function explainPromise<T>(
  promise: Promise<T>,
  owner: string,
  method: string,
  calls = 'Calls between plugins',
): Promise<T> {
  const value = (): never => {
    const name = method ? `${owner}.${method}` : owner;
    throw new TypeError(`${name}() returned a promise. ${calls} are asynchronous: await it first.`);
  };
  (promise as { [Symbol.toPrimitive]?: () => never })[Symbol.toPrimitive] = value;
  return promise;
}

/** Code written for an in-process loader uses a result at once. This tells it why that went wrong. */
export function explainPromise<T>(promise: Promise<T>, owner: string, method: string): Promise<T> {
  (promise as { [Symbol.toPrimitive]?: () => never })[Symbol.toPrimitive] = () => {
    const name = method ? `${owner}.${method}` : owner;
    throw new TypeError(
      `${name}() returned a promise. Calls between plugins are asynchronous: await it first.`,
    );
  };
  return promise;
}

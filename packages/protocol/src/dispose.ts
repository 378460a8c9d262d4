/** WebKit has no `Symbol.asyncDispose`. There, compiled `await using` looks under this registered symbol. */
export const ASYNC_DISPOSE: typeof Symbol.asyncDispose =
  Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');

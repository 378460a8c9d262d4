import { checkType } from '../argument-checks.ts';
import { nodeError } from '../errors.ts';

// biome-ignore lint/suspicious/noExplicitAny: these wrap any function.
type Callable = (this: unknown, ...args: any[]) => unknown;

const custom = Symbol.for('nodejs.util.promisify.custom');

/** The result is its own promise form, so promisifying twice does no harm. */
const marked = (promising: Callable): Callable =>
  Object.defineProperty(promising, custom, { value: promising, configurable: true });

/** Node's global timers take their callback first, and have a promise form of their own. */
function promisingTimer(original: unknown): Callable | undefined {
  if (original === setTimeout) return (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));
  if (original === setImmediate) return (value) => new Promise((resolve) => setImmediate(resolve, value));
  return undefined;
}

export function promisify(original: Callable): Callable {
  checkType(original, 'original', 'function');
  const own = Reflect.get(original, custom) ?? promisingTimer(original);
  if (own) {
    checkType(own, 'util.promisify.custom', 'function');
    return marked(own);
  }
  function promising(this: unknown, ...args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      original.call(this, ...args, (error: unknown, value: unknown) =>
        error ? reject(error) : resolve(value),
      );
    });
  }
  Object.setPrototypeOf(promising, Object.getPrototypeOf(original));
  return Object.defineProperties(marked(promising), Object.getOwnPropertyDescriptors(original));
}
promisify.custom = custom;

function truthy(reason: unknown): unknown {
  if (reason) return reason;
  const error = nodeError(Error, 'ERR_FALSY_VALUE_REJECTION', 'Promise was rejected with falsy value');
  return Object.assign(error, { reason });
}

export function callbackify(original: Callable): Callable {
  checkType(original, 'original', 'function');
  function callingBack(this: unknown, ...args: unknown[]): void {
    const last = args.pop() as Callable;
    checkType(last, 'last argument', 'function');
    const done = last.bind(this);
    (original.apply(this, args) as Promise<unknown>).then(
      (value) => process.nextTick(done, null, value),
      (reason) => process.nextTick(done, truthy(reason)),
    );
  }
  return Object.defineProperties(callingBack, {
    ...Object.getOwnPropertyDescriptors(original),
    length: { value: original.length + 1, configurable: true },
    name: { value: `${original.name}Callbackified`, configurable: true },
  });
}

const warnedCodes = new Set<string>();

export function deprecate(
  original: Callable,
  message: string,
  code?: string,
  { modifyPrototype = true } = {},
): Callable {
  if (code !== undefined) checkType(code, 'code', 'string');
  let warned = false;
  function deprecated(this: unknown, ...args: unknown[]): unknown {
    if (!warned && !process.noDeprecation) {
      warned = true;
      if (code === undefined || !warnedCodes.has(code))
        process.emitWarning(message, 'DeprecationWarning', code);
      if (code !== undefined) warnedCodes.add(code);
    }
    return new.target ? Reflect.construct(original, args, new.target) : original.apply(this, args);
  }
  if (!modifyPrototype) return deprecated;
  Object.setPrototypeOf(deprecated, original);
  if (original.prototype) deprecated.prototype = original.prototype;
  return Object.defineProperty(deprecated, 'length', { value: original.length });
}

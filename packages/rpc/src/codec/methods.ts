import { ProtocolViolation } from '@alcove/protocol';

export type Callable = (...args: never[]) => unknown;

const sourceOf = Function.prototype.call.bind(Function.prototype.toString) as (value: Callable) => string;
const verdicts = new WeakMap<Callable, boolean>();

/** Whether a function can tell what it is called on. Sending any other needs no hold on the object that it lies in. */
export function mayUseThis(value: Callable): boolean {
  let verdict = verdicts.get(value);
  if (verdict === undefined) {
    const source = sourceOf(value);
    verdict =
      /\b(this|super)\b/.test(source) || (source.includes('[native code]') && !/^bound /.test(value.name));
    verdicts.set(value, verdict);
  }
  return verdict;
}

/**
 * The methods in one message, each with the object that it lies in. They cross as the one reference `call`. So a
 * function keeps its identity in whatever object it is sent, and the peer can call it on no other object.
 */
export class MethodTable {
  readonly #methods: Callable[] = [];
  readonly #holders: object[] = [];

  readonly call = (index: unknown, ...args: unknown[]): unknown => {
    const method = typeof index === 'number' ? this.#methods[index] : undefined;
    if (!method) throw new ProtocolViolation('a method that it was not given');
    return Reflect.apply(method, this.#holders[index as number], args);
  };

  /** Returns its index. */
  add(method: Callable, holder: object): number {
    this.#holders.push(holder);
    return this.#methods.push(method) - 1;
  }
}

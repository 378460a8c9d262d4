// biome-ignore-all lint/suspicious/noExplicitAny: only `any` matches every list of parameters
// The types of values on the other side of a sandbox's boundary. `rpc/src/codec` decides what they describe.

export type AnyFunction = (...args: any[]) => any;

/** These cross as what they are, and their methods run on the receiver's copy. */
type Copied =
  | Date
  | RegExp
  | Error
  | ArrayBufferLike
  | ArrayBufferView
  | PromiseLike<unknown>
  | Global<'AbortSignal' | 'Blob' | 'Headers' | 'Request' | 'Response' | 'URL' | 'URLSearchParams'>;

/** An instance of a web class, or `never` in a program whose `lib` lacks that class. */
type Global<Name> = Name extends keyof typeof globalThis
  ? (typeof globalThis)[Name] extends { prototype: infer Instance }
    ? Instance
    : never
  : never;

/** A branded string is an `object` to the compiler, so primitives are named. */
type Leaf = string | number | boolean | bigint | symbol | null | undefined | Copied;

/** Only a class has private members, and the functions of a class instance do not cross. */
type IsInstance<T> = { [K in keyof T]: T[K] } extends T ? false : true;

/** `any` and `unknown` would swallow the other members of a union. */
type Known<T> = unknown extends T ? never : T;

type PartsOf<T> = T extends Leaf
  ? never
  : T extends ReadonlyMap<unknown, infer Item>
    ? Known<Item>
    : T extends readonly (infer Item)[] | ReadonlySet<infer Item> | AsyncIterable<infer Item>
      ? Known<Item>
      : IsInstance<T> extends true
        ? never
        : { [K in keyof T]-?: Known<T[K]> }[keyof T];

/** Searches level by level. It gives up after twelve, because a recursive type has no last one. */
type HoldsFunction<Level, Above extends unknown[] = []> = [Level] extends [never]
  ? false
  : [Extract<Level, AnyFunction>] extends [never]
    ? Above['length'] extends 12
      ? false
      : HoldsFunction<PartsOf<Level>, [...Above, unknown]>
    : true;

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/**
 * A function's signatures as they are called from the other side. The compiler cannot rewrite a generic signature
 * without losing its type parameters, so one that cannot be put together again from its parts gives `unknown`.
 */
type Stub<F> = F extends {
  (...args: infer A1): infer R1;
  (...args: infer A2): infer R2;
  (...args: infer A3): infer R3;
  (...args: infer A4): infer R4;
}
  ? true extends
      | Same<F, (...args: A4) => R4>
      | Same<F, { (...args: A3): R3; (...args: A4): R4 }>
      | Same<F, { (...args: A2): R2; (...args: A3): R3; (...args: A4): R4 }>
      | Same<F, { (...args: A1): R1; (...args: A2): R2; (...args: A3): R3; (...args: A4): R4 }>
    ? Method<A1, R1> & Method<A2, R2> & Method<A3, R3> & Method<A4, R4>
    : unknown
  : unknown;

type WithStubs<T> = T extends AnyFunction
  ? Stub<T>
  : T extends readonly (infer Item)[]
    ? number extends T['length']
      ? T extends unknown[]
        ? Received<Item>[]
        : readonly Received<Item>[]
      : { [K in keyof T as K & `${number}`]: Received<T[K]> }
    : T extends ReadonlyMap<infer Key, infer Item>
      ? ReadonlyMap<Key, Received<Item>>
      : T extends ReadonlySet<infer Item>
        ? ReadonlySet<Received<Item>>
        : T extends ReadableStream<infer Item>
          ? ReadableStream<Received<Item>>
          : T extends AsyncIterable<infer Item>
            ? AsyncIterableIterator<Received<Item>>
            : { [K in keyof T]: Received<T[K]> };

/**
 * A value that has crossed: each function in it returns a promise. It can still be passed where a `T` is expected,
 * because the compiler cannot tell an object of functions from a class instance, which crosses as its data.
 *
 * Some functions keep their declared types, so declare them as returning a promise: one that is generic, is a type
 * guard, has a parameter of one literal type, has more than four overloads, or lies more than twelve levels deep.
 * So does all that the application gets from a command, a hook or `resolve`, because that may come from a handler
 * of its own.
 */
export type Received<T> = unknown extends T
  ? T
  : T extends unknown
    ? HoldsFunction<T> extends true
      ? WithStubs<T> & T
      : T
    : never;

export type ReceivedEach<Args extends unknown[]> = { [I in keyof Args]: Received<Args[I]> };

type Callback<T> = T extends (...args: infer Args) => infer Result
  ? (...args: ReceivedEach<Args>) => Result
  : T;

/** An argument that is a callback, or an object of options with some. What they are called with has crossed. */
type Sent<T> = T extends AnyFunction ? Callback<T> : T extends Leaf ? T : { [K in keyof T]: Callback<T[K]> };

type SentEach<Args extends unknown[]> = { [I in keyof Args]: Sent<Args[I]> };
type ArgumentsOf<T> = T extends (...args: infer Args) => unknown ? Known<Args[number]> : never;
type CallbackArguments<T> = T extends AnyFunction ? ArgumentsOf<T> : ArgumentsOf<PartsOf<T>>;

/** It has a signature before the declared one only if a callback of its caller is given functions. */
type Method<Args extends unknown[], Result> = (HoldsFunction<
  CallbackArguments<Known<Args[number]>>
> extends true
  ? (...args: SentEach<Args>) => Promise<Received<Awaited<Result>>>
  : unknown) &
  ((...args: Args) => Promise<Received<Awaited<Result>>>);

type BuiltInData =
  readonly unknown[] | Date | RegExp | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | ArrayBufferView;

type HasMethods<T> = T extends BuiltInData
  ? false
  : T extends object
    ? [Extract<T[keyof T], AnyFunction>] extends [never]
      ? false
      : true
    : false;

/** Whether the member `K` of a service with methods can be reached from the other side. */
type IsReachable<T, K extends keyof T> = K extends `_${string}`
  ? false
  : T[K] extends AnyFunction
    ? true
    : HasMethods<T[K]> extends true
      ? true
      : false;

/**
 * A service as it looks across the boundary: data as it is, and methods that return promises, as do the functions in
 * their results. The methods of a nested object are there only if the provider's `expose` names them.
 */
export type Remote<T> = T extends AnyFunction
  ? Method<Parameters<T>, ReturnType<T>>
  : HasMethods<T> extends true
    ? { [K in keyof T as true extends IsReachable<T, K> ? K : never]: Remote<T[K]> }
    : Received<T>;

/** Lets an object literal have members that its type does not name. */
type Open = { [key: string]: any };

/**
 * A `T`, or what looks like one once it has crossed. So a function may return its result, or a promise of it. Below six
 * levels only a `T` will do, because the compiler overflows on comparing all of a large recursive type in this way.
 */
type Sendable<T, Above extends unknown[] = []> =
  T | (Above['length'] extends 6 ? never : Lookalike<T, [...Above, unknown]>);

type Lookalike<T, Above extends unknown[]> = T extends
  | Leaf
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>
  | AsyncIterable<unknown>
  ? never
  : T extends (...args: infer Args) => infer Result
    ? (...args: ReceivedEach<Args>) => Answer<Awaited<Result>, Above>
    : T extends readonly (infer Item)[]
      ? readonly Sendable<Item, Above>[]
      : { [K in keyof T]: Sendable<T[K], Above> } & Open;

/** A function that is declared to return nothing may return anything. */
// biome-ignore lint/suspicious/noConfusingVoidType: `undefined` would not match `void`
type Answer<T, Above extends unknown[]> = [T] extends [void]
  ? unknown
  : Sendable<T, Above> | PromiseLike<Sendable<T, Above>>;

/** What can be provided as the service `T`. It may lack the members that the other side cannot reach. */
export type Implementation<T> = T extends AnyFunction | Leaf
  ? Sendable<T>
  : HasMethods<T> extends true
    ?
        | T
        | ({ [K in keyof T as true extends IsReachable<T, K> ? K : never]: Sendable<T[K]> } & {
            [K in keyof T]?: Sendable<T[K]>;
          } & Open)
    : Sendable<T>;

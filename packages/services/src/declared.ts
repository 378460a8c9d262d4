// Checks providers against `Alcove.Services`. A name that is not declared there, or is only known to be a string, passes.
import type { Implementation } from '@alcove/protocol';

/**
 * Accepts anything while `T` is a type parameter, and nothing once it is known. The compiler cannot decide a conditional
 * type in a generic function, so without this it would refuse every provider there.
 */
type WhileGeneric<T> = { open: unknown }[[T] extends [unknown] ? never : 'open'];

/** What may be provided under `Key`. */
export type ServiceValue<Key> =
  (Key extends keyof Alcove.Services ? Implementation<Alcove.Services[Key]> : unknown) | WhileGeneric<Key>;

/** With `expose`, members may be missing. */
type Fitting<Key> =
  { useValue?: ServiceValue<Key> } | { useValue?: Partial<ServiceValue<Key>>; expose: string[] };

/** The type that a provider must also have, once the compiler has inferred it as `Given`. */
export type Checked<Given> =
  | (Given extends { provide: infer Key; useValue: unknown } ? Given & Fitting<Key> : Given)
  | WhileGeneric<Given>;

/**
 * For the constraint of `Given`, beside the type of any provider. It makes the compiler keep a declared name as a
 * literal, and gives the functions in a `useValue` the types of their parameters.
 */
export type DeclaredProvider = {
  [Key in keyof Alcove.Services]: { provide: Key; useValue: ServiceValue<Key> };
}[keyof Alcove.Services];

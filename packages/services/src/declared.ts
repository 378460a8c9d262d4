// Checks providers against `Alcove.Services`. A name that is not declared there, or is only known to be a string, passes.
import type { Implementation } from '@alcove/protocol';

// biome-ignore lint/suspicious/noExplicitAny: an interface is assignable to no other index signature
type Services = Alcove.Services & Record<string, any>;

/** What may be provided under `Key`. The first member is for a `Key` that is itself a type parameter. */
export type ServiceValue<Key> =
  | (Key extends keyof Alcove.Services ? Implementation<Alcove.Services[Key]> : unknown)
  | Services[Key & string];

/** With `expose`, members may be missing. */
type Fitting<Key> =
  { useValue?: ServiceValue<Key> } | { useValue?: Partial<ServiceValue<Key>>; expose: string[] };

/** The type that a provider must also have, once the compiler has inferred it as `Given`. */
export type Checked<Given> = Given extends { provide: infer Key; useValue: unknown }
  ? Given & Fitting<Key>
  : Given;

/**
 * For the constraint of `Given`, beside the type of any provider. It makes the compiler keep a declared name as a
 * literal, and gives the functions in a `useValue` the types of their parameters.
 */
export type DeclaredProvider = {
  [Key in keyof Alcove.Services]: { provide: Key; useValue: ServiceValue<Key> };
}[keyof Alcove.Services];

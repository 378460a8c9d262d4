import { AlcoveError } from '@alcove/protocol';
import type { StandardSchemaV1 } from '@standard-schema/spec';

/** Validators for one call, from any Standard Schema library. Their output is what is passed on. */
export interface CallContract {
  /** One schema for each argument, or one for the list of them. */
  args?: StandardSchemaV1 | StandardSchemaV1[];
  result?: StandardSchemaV1;
}

type Outcome = StandardSchemaV1.Result<unknown>;

function validate(schema: StandardSchemaV1, value: unknown): Outcome | Promise<Outcome> {
  return schema['~standard'].validate(value);
}

function validValue(outcome: Outcome, root: string, subject: string, plugin: string | undefined): unknown {
  if (!outcome.issues) return outcome.value;
  const problems = outcome.issues.slice(0, 10).map(({ path = [], message }) => {
    const keys = path.map((part) => (typeof part === 'object' ? part.key : part));
    return `${root}${keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('')}: ${message}`;
  });
  throw new AlcoveError('CONTRACT', `${subject} breaks its contract. ${problems.join('; ')}`, { plugin });
}

export interface Parties {
  /** Such as `The command "words.count"`. */
  subject: string;
  caller: string | undefined;
  provider: string | undefined;
}

export async function checkedCall(
  contract: CallContract,
  { subject, caller, provider }: Parties,
  args: unknown[],
  call: (args: unknown[]) => Promise<unknown>,
): Promise<unknown> {
  const blamed = caller ?? provider;
  const schemas = contract.args;
  let checked = args;
  if (schemas) {
    const isList = Array.isArray(schemas);
    // Arguments past the last schema were never checked, so they are not passed on.
    const begun = isList
      ? schemas.map((schema, index) => validate(schema, args[index]))
      : [validate(schemas, args)];
    // Only an asynchronous validator is awaited. Otherwise later calls would overtake this one.
    const outcomes = begun.some((outcome) => 'then' in outcome)
      ? await Promise.all(begun)
      : (begun as Outcome[]);
    const values = outcomes.map((outcome, index) =>
      validValue(outcome, isList ? `arguments[${index}]` : 'arguments', subject, blamed),
    );
    checked = isList ? values : (values[0] as unknown[]);
  }
  const result = await call(checked);
  return contract.result
    ? validValue(await validate(contract.result, result), 'result', subject, provider)
    : result;
}

// Checks a value against a description of it. A schema library would be 2 KB gzipped more for every page.
import { isFields } from './other-loaders.ts';

/** A further condition on a value of the right type, with its keywords in JSON Schema if it has any. */
export type Rule = [holds: (value: never) => boolean, message: string, keywords?: object];

/** What a value must look like. One without a `type` takes anything. */
export interface Shape {
  /** A list counts as an `object`, but not as a `dictionary`. */
  type?: 'string' | 'boolean' | 'number' | 'array' | 'object' | 'dictionary';
  /** For a value of another type, or one that is not in `values`. */
  message?: string;
  values?: string[];
  trim?: boolean;
  /** The first that has the value's type applies. */
  anyOf?: Shape[];
  /** Whether a list with anything of a wrong type in it gets `message`, and not one for each such part. */
  asWhole?: boolean;
  items?: Shape;
  fields?: Record<string, Shape>;
  required?: string[];
  /** The shapes of the keys that are not in `fields`, and of their values. Without `rest` they are left out. */
  keys?: Shape;
  rest?: Shape;
  /** They are tried in order, once the value's parts have passed, up to the first that fails. */
  rules?: Rule[];
}

export interface Issue {
  path: (string | number)[];
  input: unknown;
  message: string | undefined;
  wrongType: boolean;
}

const UNSAFE_KEYS = ['__proto__', 'prototype', 'constructor'];

function hasType({ type, values }: Shape, input: unknown): boolean {
  if (values) return values.includes(input as string);
  if (type === 'array') return Array.isArray(input);
  if (type === 'dictionary') return isFields(input);
  return !type || (typeof input === type && input !== null && !Number.isNaN(input));
}

function readFields(
  shape: Shape,
  input: Record<string, unknown>,
  path: Issue['path'],
  issues: Issue[],
): object {
  const { fields = {}, required, keys, rest } = shape;
  const output: Record<string, unknown> = {};
  const copy = (key: string, part: Shape, isRequired: boolean | undefined): void => {
    const value = input[key];
    output[key] = value === undefined && !isRequired ? value : read(part, value, [...path, key], issues);
  };
  for (const [key, part] of Object.entries(fields)) {
    const isRequired = required?.includes(key);
    if (isRequired || key in input) copy(key, part, isRequired);
  }
  if (!rest) return output;
  for (const key of Object.keys(input)) {
    if (UNSAFE_KEYS.includes(key) || Object.hasOwn(fields, key)) continue;
    if (keys) read(keys, key, [...path, key], issues);
    copy(key, rest, !shape.fields);
  }
  return output;
}

function read(shape: Shape, input: unknown, path: Issue['path'], issues: Issue[]): unknown {
  const { anyOf, items, message } = shape;
  const before = issues.length;
  const option = anyOf?.find((each) => hasType(each, input));
  if (anyOf ? !option : !hasType(shape, input)) {
    issues.push({ path, input, message, wrongType: true });
    return input;
  }
  let output = input;
  if (option) output = read(option, input, path, issues);
  else if (shape.trim) output = (input as string).trim();
  else if (items)
    output = Array.from(input as unknown[], (item, index) => read(items, item, [...path, index], issues));
  else if (shape.fields || shape.rest)
    output = readFields(shape, input as Record<string, unknown>, path, issues);

  if (issues.length === before) {
    const broken = shape.rules?.find(([holds]) => !holds(output as never));
    if (broken) issues.push({ path, input: output, message: broken[1], wrongType: false });
  } else if (shape.asWhole && Array.isArray(input) && issues.slice(before).some((issue) => issue.wrongType))
    issues.splice(before, Infinity, { path, input, message, wrongType: true });
  return output;
}

/** `output` is a copy of what the shape describes. It has that shape only if there are no `issues`. */
export function check(shape: Shape, input: unknown): { output: unknown; issues: Issue[] } {
  const issues: Issue[] = [];
  return { output: read(shape, input, [], issues), issues };
}

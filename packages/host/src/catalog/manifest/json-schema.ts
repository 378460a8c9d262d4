import { manifestSchema } from './schema.ts';
import type { Shape } from './shape.ts';

function convert({ type, values, anyOf, items, fields, required = [], rest, rules = [] }: Shape): object {
  const properties = Object.entries(fields ?? {}).map(([name, shape]) => [name, convert(shape)]);
  return Object.assign(
    {},
    values && { enum: values },
    type && { type: type === 'dictionary' ? 'object' : type },
    anyOf && { anyOf: anyOf.map(convert) },
    items && { items: convert(items) },
    fields && { properties: Object.fromEntries(properties), required },
    rest?.type && { additionalProperties: convert(rest) },
    ...rules.map(([, , keywords]) => keywords),
  );
}

/** For editors. What only code can check, such as a version range, is left to `alcove check`. */
export function manifestJsonSchema(): object {
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Alcove plugin manifest',
    ...convert(manifestSchema),
  };
}

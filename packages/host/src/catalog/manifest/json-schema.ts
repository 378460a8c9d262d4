import { type JsonSchema, toJsonSchema } from '@valibot/to-json-schema';
import { capabilitiesSchema, contributesSchema, manifestSchema } from './schema.ts';

/** For editors. What only code can check, such as a version range, is left to `alcove check`. */
export function manifestJsonSchema(): JsonSchema {
  const convert = (schema: Parameters<typeof toJsonSchema>[0]): JsonSchema => {
    const { $schema: _dialect, ...rest } = toJsonSchema(schema, { errorMode: 'ignore' });
    return rest;
  };
  const { entries } = manifestSchema;
  const root = convert(manifestSchema);
  const dependsOn = entries.dependsOn.wrapped.getter;
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Alcove plugin manifest',
    ...root,
    properties: {
      ...root.properties,
      // The converter sees neither past a check for a plain object nor into a choice made by the input.
      contributes: convert(contributesSchema),
      capabilities: convert(capabilitiesSchema),
      dependsOn: {
        anyOf: [convert(dependsOn([])), { type: 'object', additionalProperties: { type: 'string' } }],
      },
      integrity: convert(entries.integrity.wrapped.pipe[1]),
      config: { type: 'object' },
      meta: { type: 'object' },
    },
  };
}

// Checks the contributions that an application defines. A host without any never loads this file.
import { type Manifest, messageOf } from '@alcove/protocol';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import { invalid } from './read.ts';
import { fieldName } from './validate.ts';

/** A schema's message may repeat what the plugin wrote. */
const LONGEST_MESSAGE = 500;

function problem(name: string, { path = [], message }: StandardSchemaV1.Issue): string {
  // Not `map`: a library's path may be a subclass of `Array` with a constructor of its own.
  const keys = Array.from(path, (part) => (typeof part === 'object' ? part.key : part));
  return `"${fieldName(['contributes', name, ...keys])}": ${String(message).slice(0, LONGEST_MESSAGE)}`;
}

/** Resolves to each schema's output by name, or rejects with `INVALID_MANIFEST`. `label` names the plugin's source. */
export async function checkContributions(
  { name: plugin, contributes }: Manifest,
  schemas: ReadonlyMap<string, StandardSchemaV1>,
  label: string,
): Promise<Map<string, unknown>> {
  const values = new Map<string, unknown>();
  let problems: string[] = [];
  for (const [name, schema] of schemas) {
    if (!Object.hasOwn(contributes, name)) continue;
    try {
      // A copy, because a schema may fill in defaults where they lie, and the manifest stays as it was written.
      const result = await schema['~standard'].validate(structuredClone(contributes[name]));
      if (!result.issues) values.set(name, result.value);
      else {
        const issues = result.issues.length > 0 ? result.issues : [{ message: 'Its schema refuses it.' }];
        problems = problems.concat(Array.from(issues, (issue) => problem(name, issue)));
      }
    } catch (error) {
      problems.push(problem(name, { message: `Its schema threw: ${messageOf(error)}` }));
    }
  }
  if (problems.length > 0) throw invalid(label, problems, plugin);
  return values;
}

import { closest, didYouMean, quote } from '@alcove/protocol';
import * as v from 'valibot';
import { isFields } from './other-loaders.ts';

export function fieldName(path: unknown[]): string {
  return path
    .map((key, index) =>
      typeof key === 'number' ? `[${key}]` : `${index > 0 ? '.' : ''}${String(key).slice(0, 100)}`,
    )
    .join('');
}

function shown(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return 'a list';
  return isFields(value) ? 'an object' : String(value);
}

/** Of an object that fits neither a name nor an entry, as `{ "id": "a", "title": null }`, the wrong field says more. */
function innermost(issue: v.BaseIssue<unknown>): v.BaseIssue<unknown>[] {
  const inner = (issue.issues ?? []).flatMap((each) =>
    each.path ? { ...each, path: [...(issue.path ?? []), ...each.path] as typeof each.path } : [],
  );
  return isFields(issue.input) && inner.length > 0 ? inner : [issue];
}

/** One sentence for each way in which `input` does not fit `schema`. `known` are names to suggest. */
export function problemsOf(issues: v.BaseIssue<unknown>[] | undefined, known: string[] = []): string[] {
  return (issues ?? []).flatMap(innermost).map(({ path = [], input, message }) => {
    const field = fieldName(path.map(({ key }) => key));
    if (field === '') return `It ${message}, not ${shown(input)}.`;
    if (input === undefined) return `"${field}" is missing. Add it.`;
    const key = String(path.at(-1)?.key);
    const hint = known.includes(key) || !message.startsWith('is not one of') ? '' : didYouMean(key, known);
    return `"${field}" ${message}. It is ${shown(input)}.${hint}`;
  });
}

/** Fields that look like a slip for a known one. Other unknown fields belong to other tools, and pass. */
export function misspellings(
  fields: unknown,
  known: string[],
  prefix: string,
  innocent: string[] = [],
): string[] {
  if (!isFields(fields)) return [];
  return Object.keys(fields)
    .slice(0, 200)
    .filter((key) => !known.includes(key) && !innocent.includes(key))
    .flatMap((key) => {
      const meant = closest(key, known);
      return meant === undefined ? [] : [`${quote(prefix + key)} is not a field. Did you mean "${meant}"?`];
    });
}

export function check<Schema extends v.GenericSchema>(
  schema: Schema,
  input: unknown,
): v.SafeParseResult<Schema> {
  return v.safeParse(schema, input, { abortPipeEarly: true });
}

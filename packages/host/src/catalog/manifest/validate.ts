import { closest, didYouMean, quote } from '@alcove/protocol';
import { isFields } from './other-loaders.ts';
import type { Issue } from './shape.ts';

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

/** One sentence for each issue. `known` are names to suggest. */
export function problemsOf(issues: Issue[], known: string[] = []): string[] {
  return issues.map(({ path, input, message }) => {
    const field = fieldName(path);
    if (field === '') return `It ${message}, not ${shown(input)}.`;
    if (input === undefined) return `"${field}" is missing. Add it.`;
    const key = String(path.at(-1));
    const hint = known.includes(key) || !message?.startsWith('is not one of') ? '' : didYouMean(key, known);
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

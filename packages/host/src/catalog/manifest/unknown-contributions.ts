import { didYouMean, quote } from '@alcove/protocol';

/** A manifest may have thousands of unknown names, and the log gets one line. */
const MOST_NAMED = 10;

/** The warning for names under `contributes` that are not among those which the application has `defined`. */
export function unknownContributions(plugin: string, unknown: string[], defined: string[]): string {
  const listed = unknown.slice(0, MOST_NAMED);
  const more = unknown.length > MOST_NAMED ? ' and more' : '';
  const hint = listed.map((name) => didYouMean(name, defined)).find(Boolean) ?? '';
  return `${quote(plugin)} contributes ${listed.map(quote).join(', ')}${more}, which this host neither checks nor uses. An application defines such names in its option \`contributions\`.${hint}`;
}

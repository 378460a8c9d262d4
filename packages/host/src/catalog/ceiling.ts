import { type Capabilities, closest, didYouMean, type Manifest, quote, routePath } from '@alcove/protocol';
import { capabilitiesSchema } from './manifest/schema.ts';
import { check, problemsOf } from './manifest/validate.ts';

/** The most that a plugin can hold. A function is asked once each time that a plugin is loaded. */
export type Grant =
  Capabilities | ((manifest: Manifest) => Capabilities | undefined | Promise<Capabilities | undefined>);

/** A mistake in a grant is the application's, and must not pass for a narrower or a wider grant. */
export function checkCapabilities(given: unknown, option: 'grant' | 'request'): Capabilities {
  const result = check(capabilitiesSchema, given ?? {});
  if (!result.success) {
    throw new TypeError(
      `In \`${option}\`: ${problemsOf(result.issues, Object.keys(capabilitiesSchema.entries)).join(' ')}`,
    );
  }
  const ceiling = result.output as Capabilities;
  return ceiling.routes ? { ...ceiling, routes: ceiling.routes.map(routePath) } : ceiling;
}

export async function ceilingFor(grant: Grant | undefined, manifest: Manifest): Promise<Capabilities> {
  // The function gets a copy, so that it cannot change what was requested.
  return checkCapabilities(
    typeof grant === 'function' ? await grant(structuredClone(manifest)) : grant,
    'grant',
  );
}

/** Any other key is a flag of the application's own, so one that looks like a slip can only get a warning. */
export function slipsIn(ceiling: Capabilities): string[] {
  const known = Object.keys(capabilitiesSchema.entries);
  return Object.keys(ceiling)
    .filter((key) => !known.includes(key) && closest(key, known) !== undefined)
    .map(
      (key) =>
        `In \`grant\`, ${quote(key)} is not one of Alcove's capabilities, so it counts as a flag of the application's own.${didYouMean(key, known)}`,
    );
}

import {
  type Capabilities,
  closest,
  didYouMean,
  type Manifest,
  quote,
  refuseSlips,
  routePath,
} from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { capabilitiesSchema } from './manifest/schema.ts';
import { check } from './manifest/shape.ts';
import { problemsOf } from './manifest/validate.ts';
import type { GrantContext } from './previous.ts';

/** A reload loads it before any host is given the new version, and `alcove/installs` imports it. */
export const comparing = new LazyPart('reloads', 'previousOf', () => import('./previous.ts'));

type Ceiling = Capabilities | undefined;

/** The most that a plugin can hold. A function is asked once each time that a plugin is loaded. */
export type Grant =
  | Capabilities
  | {
      // This signature lets a wrapper pass on the manifest alone. An optional `context` could not be destructured.
      (manifest: Manifest, ...none: never[]): Ceiling | Promise<Ceiling>;
      (manifest: Manifest, context: GrantContext): Ceiling | Promise<Ceiling>;
    };

/** A mistake in a grant is the application's, and must not pass for a narrower or a wider grant. */
export function checkCapabilities(
  given: unknown,
  option: 'grant' | 'request' | 'capabilities' | 'consent',
): Capabilities {
  if (given instanceof Promise)
    throw new TypeError(`\`${option}\` is a promise, so it would hold nothing. Await it first.`);
  const result = check(capabilitiesSchema, given ?? {});
  if (result.issues.length > 0) {
    throw new TypeError(
      `In \`${option}\`: ${problemsOf(result.issues, Object.keys(capabilitiesSchema.fields)).join(' ')}`,
    );
  }
  refuseSlips((given as Capabilities | undefined)?.hooks, `In \`${option}\`, \`hooks\``, {
    on: true,
    emit: true,
  });
  const ceiling = result.output as Capabilities;
  return ceiling.routes ? { ...ceiling, routes: ceiling.routes.map(routePath) } : ceiling;
}

export async function ceilingFor(
  grant: Grant | undefined,
  manifest: Manifest,
  previous?: GrantContext['previous'],
): Promise<Capabilities> {
  // The function gets a copy, so that it cannot change what was requested.
  return checkCapabilities(
    typeof grant === 'function' ? await grant(structuredClone(manifest), { previous }) : grant,
    'grant',
  );
}

/** Any other key is a flag of the application's own, so one that looks like a slip can only get a warning. */
export function slipsIn(ceiling: Capabilities): string[] {
  // A flag such as `secret: true` is no slip for `secrets`, which only a list grants. Nor is `schedule: true`.
  const known = Object.keys(capabilitiesSchema.fields).filter(
    (key) => key !== 'secrets' && key !== 'schedules',
  );
  return Object.keys(ceiling)
    .filter((key) => !Object.hasOwn(capabilitiesSchema.fields, key) && closest(key, known) !== undefined)
    .map(
      (key) =>
        `In \`grant\`, ${quote(key)} is not one of Alcove's capabilities, so it counts as a flag of the application's own.${didYouMean(key, known)}`,
    );
}

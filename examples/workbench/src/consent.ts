import type { Capabilities, Manifest } from 'alcove';
import { grantOf, type Permission, permissionsOf } from './permissions.ts';
import { createStore } from './store.ts';

interface Question {
  manifest: Manifest;
  /** The version that is running, if this is an update. */
  from: string | undefined;
  permissions: Permission[];
  /** The texts of what the user refused the last time. They start unticked. */
  refused: string[];
  /** `undefined` is a no. */
  answer(allowed?: Permission[]): void;
}

/** The question that the dialog shows. */
export const question = createStore<Question | undefined>(undefined);

const answers = createStore<{ name: string; requested: string; grant: Capabilities }[]>([], 'consent');

export class Declined extends Error {}

export function forgetConsent(name: string): void {
  answers.set(answers.get().filter((answer) => answer.name !== name));
}

/** A plugin that has changed between two visits is a first load for the host, so only the stored answer knows this. */
function refusedBefore(manifest: Manifest): string[] {
  const last = answers.get().find((answer) => answer.name === manifest.name);
  if (!last) return [];
  const texts = (capabilities: Capabilities): string[] =>
    permissionsOf(capabilities, manifest).map(({ text }) => text);
  const granted = texts(last.grant);
  return texts(JSON.parse(last.requested)).filter((text) => !granted.includes(text));
}

async function ask(manifest: Manifest, wanted: Capabilities, from?: string): Promise<Permission[]> {
  const permissions = permissionsOf(wanted, manifest);
  if (from !== undefined && permissions.length === 0) return [];
  const allowed = await new Promise<Permission[] | undefined>((answer) =>
    question.set({ manifest, from, permissions, refused: refusedBefore(manifest), answer }),
  );
  question.set(undefined);
  if (!allowed) throw new Declined('You did not allow it.');
  return allowed;
}

/** Asks the user, unless the plugin asks for just what it did the last time. An update asks only for what it adds. */
export async function askConsent(
  manifest: Manifest,
  previous: { version: string; granted: Capabilities; added: Capabilities } | undefined,
): Promise<Capabilities> {
  const { name } = manifest;
  const requested = JSON.stringify(manifest.capabilities);
  const earlier = answers.get().find((answer) => answer.name === name && answer.requested === requested);
  if (earlier) return earlier.grant;
  const allowed = await ask(manifest, previous?.added ?? manifest.capabilities, previous?.version);
  // Built on what was granted, not on what was requested, so that what the user has refused stays refused.
  const grant = grantOf([...permissionsOf(previous?.granted ?? {}, manifest), ...allowed]);
  forgetConsent(name);
  answers.set([...answers.get(), { name, requested, grant }]);
  return grant;
}

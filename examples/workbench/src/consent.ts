import type { Capabilities, Manifest } from 'alcove';
import { grantOf, type Permission, permissionsOf } from './permissions.ts';
import { createStore } from './store.ts';

interface Question {
  manifest: Manifest;
  /** The version that is installed, if this is an update. */
  from: string | undefined;
  permissions: Permission[];
  /** `undefined` is a no. */
  answer(allowed?: Permission[]): void;
}

/** The question that the dialog shows. */
export const question = createStore<Question | undefined>(undefined);

export class Declined extends Error {}

async function ask(manifest: Manifest, permissions: Permission[], from?: string): Promise<Permission[]> {
  const allowed = await new Promise<Permission[] | undefined>((answer) =>
    question.set({ manifest, from, permissions, answer }),
  );
  question.set(undefined);
  if (!allowed) throw new Declined('You did not allow it.');
  return allowed;
}

/** An update asks only for what it adds. If that is nothing, the user is asked only with `always`. */
export async function askConsent(
  manifest: Manifest,
  previous: { version: string; granted: Capabilities; added: Capabilities } | undefined,
  always: boolean,
): Promise<Capabilities> {
  const wanted = permissionsOf(previous?.added ?? manifest.capabilities, manifest);
  const isAsked = always || !previous || wanted.length > 0;
  const allowed = isAsked ? await ask(manifest, wanted, previous?.version) : [];
  // Built on what was granted, not on what was requested, so that what the user has refused stays refused.
  return grantOf([...permissionsOf(previous?.granted ?? {}, manifest), ...allowed]);
}

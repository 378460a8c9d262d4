import type { Capabilities, Manifest } from 'alcove';
import { createStore } from './store.ts';

/** The question that the dialog shows. `undefined` is a no. */
export const question = createStore<{ manifest: Manifest; answer(grant?: Capabilities): void } | undefined>(
  undefined,
);

const answers = createStore<{ name: string; requested: string; grant: Capabilities }[]>([], 'consent');

export class Declined extends Error {}

export function forgetConsent(name: string): void {
  answers.set(answers.get().filter((answer) => answer.name !== name));
}

/** Asks the user, unless the plugin asks for just what it did the last time. */
export async function askConsent(manifest: Manifest): Promise<Capabilities> {
  const { name } = manifest;
  const requested = JSON.stringify(manifest.capabilities);
  const earlier = answers.get().find((answer) => answer.name === name && answer.requested === requested);
  if (earlier) return earlier.grant;
  const grant = await new Promise<Capabilities | undefined>((answer) => question.set({ manifest, answer }));
  question.set(undefined);
  if (!grant) throw new Declined('You did not allow it.');
  forgetConsent(name);
  answers.set([...answers.get(), { name, requested, grant }]);
  return grant;
}

// Alcove's own capabilities. The compiler refuses a key of `Capabilities` that has no row here.
import type { Capabilities } from './manifest.ts';

/** The keys of `Capabilities`, without the application's own flags. */
export type CapabilityKey = keyof { [Key in keyof Capabilities as string extends Key ? never : Key]: true };

export type CapabilityName = Exclude<CapabilityKey, 'hooks'> | `hooks.${'on' | 'emit'}`;

/** A `namesOrFlag` is Alcove's only as a list. As `true` it is a flag of the application's own. */
type Form = 'names' | 'origins' | 'namesOrFlag' | 'flag';

interface Facts {
  form: Form;
  /** Follows "asks to". For a list, its items follow. */
  words: string;
  /** Whether the host sees it being used. The others are used inside the sandbox. */
  seen: boolean;
}

export const CAPABILITIES = {
  commands: { form: 'names', words: 'run the commands', seen: true },
  'hooks.on': { form: 'names', words: 'hear the events', seen: true },
  'hooks.emit': { form: 'names', words: 'send the events', seen: true },
  services: { form: 'names', words: 'use the services', seen: true },
  views: { form: 'names', words: 'show views in', seen: true },
  routes: { form: 'names', words: 'answer requests for', seen: true },
  env: { form: 'names', words: 'read the environment keys', seen: false },
  network: { form: 'origins', words: 'exchange data with', seen: true },
  imports: { form: 'origins', words: 'load code from', seen: true },
  frame: { form: 'namesOrFlag', words: 'let its document use', seen: true },
  secrets: { form: 'namesOrFlag', words: "send requests with the application's credentials for", seen: true },
  schedules: { form: 'namesOrFlag', words: 'run on a schedule', seen: true },
  storage: { form: 'flag', words: 'keep data of its own', seen: true },
  dom: { form: 'flag', words: 'have a document of its own', seen: false },
} as const satisfies Record<CapabilityName, Facts>;

/** The capabilities that have one of these forms. */
export type CapabilityOf<Forms extends Form> = {
  [Name in CapabilityName]: (typeof CAPABILITIES)[Name]['form'] extends Forms ? Name : never;
}[CapabilityName];

export function capabilitiesOf<Forms extends Form>(...forms: Forms[]): CapabilityOf<Forms>[] {
  return Object.entries(CAPABILITIES).flatMap(([name, { form }]) =>
    forms.includes(form as Forms) ? [name as CapabilityOf<Forms>] : [],
  );
}

/** It is `undefined` for a flag of the application's own. */
export function factsOf(name: string): Facts | undefined {
  return Object.hasOwn(CAPABILITIES, name) ? CAPABILITIES[name as CapabilityName] : undefined;
}

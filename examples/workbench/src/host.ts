import { Host, type LogEntry, type RefusalEvent } from 'alcove';
import sandboxUrl from 'alcove/sandbox.html?url&no-inline';
import { contributions } from './contributions.ts';
import { addNote, deleteNote, notes } from './notes.ts';
import { createStore } from './store.ts';
import { toggleTheme } from './theme.ts';

declare global {
  /** The second origin. The build fills it in. */
  const PLUGINS_URL: string;
}

const KEPT = 200;
let lastId = 0;
export const logs = createStore<(LogEntry & { id: number })[]>([]);
export const refusals = createStore<(RefusalEvent & { id: number })[]>([]);

export const host = new Host({
  version: '1.0.0',
  sandboxUrl,
  instances: 'json',
  // The user types the address and is then asked, so any will do.
  trustedOrigins: ['*'],
  providers: [{ provide: 'notes', useValue: { list: notes.get } }],
  // The bundled plugins get what they ask for. An installed one also needs the user's consent.
  grant: (manifest) => manifest.capabilities,
  contributions,
  limits: { busyMs: 2000 },
  logLevel: 'silent',
});

host.logs.subscribe((entry) => logs.set([...logs.get().slice(-KEPT), { ...entry, id: ++lastId }]));
host.hooks.on('plugin:refused', (event) =>
  refusals.set([...refusals.get().slice(-KEPT), { ...event, id: ++lastId }]),
);
// `parallel` keeps the order of events that nobody awaits, and `emit` does not.
notes.subscribe(() => host.hooks.parallel('notes:changed'));

host.commands.register('notes.new', addNote, { title: 'New note' });
host.commands.register('notes.delete', deleteNote, { title: 'Delete this note' });
host.commands.register('theme.toggle', toggleTheme, { title: 'Switch between light and dark' });

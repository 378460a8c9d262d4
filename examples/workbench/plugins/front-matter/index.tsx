/** @jsxImportSource alcove/plugin/react */

import { definePlugin, type PluginStorage } from 'alcove/plugin';
import { reactView } from 'alcove/plugin/react';
import { type ReactElement, useEffect, useState } from 'react';
import type { Note } from '../../src/contract.ts';
import { headerOf, signatureOf } from './header.ts';
import { DEFAULTS, type Settings } from './settings.ts';
import { SettingsForm } from './settings-form.tsx';

const ACTIONS = [
  { value: 'edit', label: 'Settings…' },
  { value: 'reset', label: 'Reset to defaults' },
];

function useSignature(body: string, passphrase: string): string {
  const [signature, setSignature] = useState('');
  useEffect(() => {
    let current = true;
    if (passphrase) signatureOf(body, passphrase).then((made) => current && setSignature(made));
    return () => {
      current = false;
    };
  }, [body, passphrase]);
  return passphrase && signature;
}

function FrontMatter({ note, storage }: { note: Note; storage: PluginStorage }): ReactElement | null {
  const [settings, setSettings] = useState<Settings>();
  const [editing, setEditing] = useState(false);
  useEffect(() => {
    storage.get<Settings>('settings').then((stored) => setSettings(stored ?? DEFAULTS));
  }, [storage]);
  const signature = useSignature(note.body, settings?.passphrase ?? '');
  if (!settings) return null;

  const close = (): void => setEditing(false);
  const save = async (next: Settings): Promise<void> => {
    await storage.set('settings', next);
    setSettings(next);
    close();
  };
  return (
    <card>
      <row justify="between">
        <text strong>Front matter</text>
        <menu
          label="Options"
          variant="quiet"
          items={ACTIONS}
          onSelect={({ value }) => (value === 'edit' ? setEditing(true) : save(DEFAULTS))}
        />
      </row>
      <text code>{headerOf(note, settings, signature).join('\n')}</text>
      {editing && (
        <dialog title="Front matter settings" onClose={close}>
          <SettingsForm saved={settings} onSave={save} onCancel={close} />
        </dialog>
      )}
    </card>
  );
}

export default definePlugin({
  initialize(ctx) {
    ctx.views.register(
      'Sidebar',
      reactView(({ note }) => <FrontMatter note={note} storage={ctx.storage} />),
    );
  },
});

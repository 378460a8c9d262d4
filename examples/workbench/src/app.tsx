import { PlugPoint, useEvent, usePlugins } from 'alcove/react';
import { type ReactElement, useEffect, useState } from 'react';
import { ConsentDialog } from './consent-dialog.tsx';
import { Editor } from './editor.tsx';
import { host } from './host.ts';
import { InstallDialog } from './install-dialog.tsx';
import { runBoundKey } from './keys.ts';
import { NoteList } from './note-list.tsx';
import { notes, openId, openNote } from './notes.ts';
import { Palette } from './palette.tsx';
import { PluginPanel } from './plugin-panel.tsx';
import { install } from './plugins.ts';
import { useStore } from './store.ts';
import { Toast, toast } from './toast.tsx';
import { UndoBar } from './undo-bar.tsx';

export function App(): ReactElement {
  useStore(notes);
  useStore(openId);
  const note = openNote();
  const plugins = usePlugins();
  const [managing, setManaging] = useState(false);
  const [dialog, setDialog] = useState<'palette' | 'install'>();
  const close = (): void => setDialog(undefined);

  useEvent('plugin:crashed', ({ plugin, error, restarting }) => {
    const title = host.plugins.get(plugin)?.manifest.title ?? plugin;
    const what =
      (error as { code?: string }).code === 'TIMEOUT' ? 'stopped responding and was ended' : 'crashed';
    toast(`${title} ${what}. ${restarting ? 'It is being restarted.' : 'Reload it under Plugins.'}`);
  });

  useEffect(() => {
    const listening = new AbortController();
    const { signal } = listening;
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== 'k' || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      setDialog('palette');
    };
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      if (event.type !== 'drop') return;
      setDialog(undefined);
      for (const file of event.dataTransfer.files) install(file);
    };
    addEventListener('keydown', onKey, { signal });
    addEventListener('keydown', runBoundKey, { signal });
    addEventListener('dragover', onDrag, { signal });
    addEventListener('drop', onDrag, { signal });
    const unregister = host.commands.register('plugins.install', () => setDialog('install'), {
      title: 'Install a plugin',
    });
    return () => {
      listening.abort();
      unregister();
    };
  }, []);

  return (
    <>
      <NoteList open={note} onPalette={() => setDialog('palette')} />
      <Editor note={note} />
      <aside aria-label="Sidebar">
        <header>
          <button type="button" aria-pressed={!managing} onClick={() => setManaging(false)}>
            Insights
          </button>
          <button type="button" aria-pressed={managing} onClick={() => setManaging(true)}>
            Plugins <span className="count">{plugins.length}</span>
          </button>
        </header>
        <div className="panel">
          {managing ? (
            <PluginPanel onInstall={() => setDialog('install')} />
          ) : (
            <PlugPoint name="Sidebar" props={{ note }} shortcuts="Control+K Meta+K">
              <p className="muted">No plugin shows anything here.</p>
            </PlugPoint>
          )}
        </div>
      </aside>
      {dialog === 'palette' && <Palette onClose={close} />}
      {dialog === 'install' && <InstallDialog onClose={close} />}
      <ConsentDialog />
      <div className="notices">
        <Toast />
        <UndoBar />
      </div>
    </>
  );
}

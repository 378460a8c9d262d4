import type { PluginInfo, PluginStatus } from 'alcove';
import type { InstallInfo } from 'alcove/installs';
import { usePlugins } from 'alcove/react';
import { type ReactElement, useState } from 'react';
import { logs, refusals } from './host.ts';
import { Icon } from './icon.tsx';
import { permissionsOf } from './permissions.ts';
import { installed, reload, setEnabled } from './plugins.ts';
import { RemoveDialog } from './remove-dialog.tsx';
import { useStore } from './store.ts';
import { toast, toastFailure } from './toast.tsx';

const STATUS: Record<PluginStatus, string> = {
  loaded: 'Ready',
  starting: 'Starting',
  active: 'Running',
  stopping: 'Stopping',
  failed: 'Failed',
  disabled: 'Disabled',
};

function Section({
  title,
  lines,
}: {
  title: string;
  lines: { id: string | number; text: string }[];
}): ReactElement {
  return (
    <details>
      <summary>
        {title} <span className="count">{lines.length}</span>
      </summary>
      <ul>
        {lines.slice(-20).map(({ id, text }) => (
          <li key={id}>{text}</li>
        ))}
        {lines.length === 0 && <li>None</li>}
      </ul>
    </details>
  );
}

function RemoveButton(plugin: { name: string; title: string }): ReactElement {
  const [asking, setAsking] = useState(false);
  return (
    <>
      <button type="button" onClick={() => setAsking(true)}>
        Remove
      </button>
      {asking && <RemoveDialog {...plugin} onClose={() => setAsking(false)} />}
    </>
  );
}

/** An install that the host could not take, as when its stored code is damaged. */
function BrokenCard({ name, error }: InstallInfo): ReactElement {
  return (
    <section className="plugin" aria-label={name}>
      <header>
        <h2>{name}</h2>
        <span className="status failed">{STATUS.failed}</span>
      </header>
      <p className="problem">{error?.message}</p>
      <div className="actions">
        <RemoveButton name={name} title={name} />
      </div>
    </section>
  );
}

function PluginCard({ name, manifest, status, granted, error, stats }: PluginInfo): ReactElement {
  const title = manifest.title ?? name;
  const own = ({ plugin }: { plugin?: string }): boolean => plugin === name;
  const refused = useStore(refusals).filter(own);
  const logged = useStore(logs).filter(own);
  const off = status === 'disabled';
  const isInstalled = useStore(installed).some((each) => each.name === name);
  const toggle = (): Promise<void> => setEnabled(name, off).catch(toastFailure);
  const onReload = (): Promise<void> => reload(name).then(() => toast(`${title} is reloaded.`), toastFailure);
  return (
    <section className="plugin" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <span className={`status ${status}`}>{STATUS[status]}</span>
      </header>
      <p className="muted">
        {manifest.version} · {granted.dom ? 'frame' : 'worker'}
        {stats.restarts > 0 && ` · restarted ${stats.restarts === 1 ? 'once' : `${stats.restarts} times`}`}
      </p>
      {error && <p className="problem">{error.message}</p>}
      <Section
        title="Allowed"
        lines={permissionsOf(granted, manifest).map(({ text }) => ({ id: text, text }))}
      />
      <Section title="Refused" lines={refused.map(({ id, message }) => ({ id, text: message }))} />
      <Section
        title="Log"
        lines={logged.map(({ id, time, message }) => ({
          id,
          text: `${new Date(time).toLocaleTimeString()} ${message}`,
        }))}
      />
      <div className="actions">
        <button type="button" onClick={toggle}>
          {off ? 'Enable' : 'Disable'}
        </button>
        <button type="button" onClick={onReload}>
          Reload
        </button>
        {isInstalled && <RemoveButton name={name} title={title} />}
      </div>
    </section>
  );
}

export function PluginPanel({ onInstall }: { onInstall(): void }): ReactElement {
  const plugins = usePlugins();
  const broken = useStore(installed).filter(
    ({ name, error }) => error && !plugins.some((each) => each.name === name),
  );
  return (
    <>
      <button type="button" className="primary" onClick={onInstall}>
        <Icon name="plus" /> Install a plugin
      </button>
      {broken.map((each) => (
        <BrokenCard key={each.name} {...each} />
      ))}
      {plugins.toReversed().map((plugin) => (
        <PluginCard key={plugin.name} {...plugin} />
      ))}
    </>
  );
}

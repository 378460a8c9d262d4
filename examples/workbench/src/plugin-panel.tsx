import type { PluginInfo, PluginStatus } from 'alcove';
import { usePlugins } from 'alcove/react';
import type { ReactElement } from 'react';
import { bundled, host, logs, refusals } from './host.ts';
import { Icon } from './icon.tsx';
import { uninstall } from './installed.ts';
import { permissionsOf } from './permissions.ts';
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

function PluginCard({ name, manifest, status, granted, error, stats }: PluginInfo): ReactElement {
  const title = manifest.title ?? name;
  const own = ({ plugin }: { plugin?: string }): boolean => plugin === name;
  const refused = useStore(refusals).filter(own);
  const logged = useStore(logs).filter(own);
  const off = status === 'disabled';
  const toggle = (): Promise<void> =>
    (off ? host.activatePlugin(name) : host.deactivatePlugin(name)).catch(toastFailure);
  const reload = (): Promise<void> =>
    host.reloadPlugin(name).then(() => toast(`${title} is reloaded.`), toastFailure);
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
        <button type="button" onClick={reload}>
          Reload
        </button>
        {!bundled.has(name) && (
          <button type="button" onClick={() => uninstall(name).catch(toastFailure)}>
            Remove
          </button>
        )}
      </div>
    </section>
  );
}

export function PluginPanel({ onInstall }: { onInstall(): void }): ReactElement {
  return (
    <>
      <button type="button" className="primary" onClick={onInstall}>
        <Icon name="plus" /> Install a plugin
      </button>
      {usePlugins()
        .toReversed()
        .map((plugin) => (
          <PluginCard key={plugin.name} {...plugin} />
        ))}
    </>
  );
}

// What the buttons of the plugin panel do. The application's own plugins are loaded, and the user's are installed.
import { type InstallInfo, installsOf } from 'alcove/installs';
import { askConsent, Declined } from './consent.ts';
import { host } from './host.ts';
import { createStore } from './store.ts';
import { toast, toastFailure } from './toast.tsx';

const BUNDLED = ['markdown', 'word-count', 'front-matter', 'chart'];

/** A file or an address that the user gives may be anyone's, so the dialog shows also if it asks for nothing new. */
const installs = installsOf(host, {
  consent: (manifest, { previous }) => askConsent(manifest, previous, true),
});
const updates = installsOf(host, {
  consent: (manifest, { previous }) => askConsent(manifest, previous, false),
});

export const installed = createStore<InstallInfo[]>([]);
installs.subscribe(installed.set);

/** Where Reload looks for a newer version. A plugin that came as a file has no entry. */
const addresses = createStore<{ name: string; url: string }[]>([], 'addresses');
const disabledBundled = createStore<string[]>([], 'disabled');

const isInstalled = (name: string): boolean => installed.get().some((each) => each.name === name);

function noteAddress(name: string, url?: string): void {
  addresses.set([...addresses.get().filter((each) => each.name !== name), ...(url ? [{ name, url }] : [])]);
}

async function followChoice(name: string): Promise<void> {
  const status = host.plugins.get(name)?.status;
  if (!status || isInstalled(name)) return;
  if (disabledBundled.get().includes(name)) await host.deactivatePlugin(name);
  else if (status === 'disabled') await host.activatePlugin(name);
}

async function startBundled(name: string): Promise<void> {
  const loaded = await host.loadPlugins(`${PLUGINS_URL}${name}/`);
  if (loaded.failed[0]) throw loaded.failed[0].error;
  await followChoice(name);
  const { failed } = await host.bootstrap([name]);
  if (failed[0]) throw failed[0].error;
}

// Each starts by itself, so a server that hangs holds up only its own plugin.
for (const name of BUNDLED) startBundled(name).catch(toastFailure);
installs.restore().then(({ failed }) => failed[0] && toastFailure(failed[0].error), toastFailure);
disabledBundled.subscribe(() => Promise.all(BUNDLED.map(followChoice)).catch(toastFailure));

export async function install(source: string | File): Promise<void> {
  try {
    const { name, version } = await installs.install(source);
    noteAddress(name, typeof source === 'string' ? source : undefined);
    toast(`${host.plugins.get(name)?.manifest.title ?? name} ${version} is installed.`);
  } catch (error) {
    if (!((error as Error).cause instanceof Declined)) toastFailure(error as Error);
  }
}

export async function setEnabled(name: string, enabled: boolean): Promise<void> {
  if (isInstalled(name)) return enabled ? installs.enable(name) : installs.disable(name);
  disabledBundled.set([
    ...disabledBundled.get().filter((other) => other !== name),
    ...(enabled ? [] : [name]),
  ]);
}

export async function reload(name: string): Promise<void> {
  const { url } = (isInstalled(name) && addresses.get().find((each) => each.name === name)) || {};
  const before = host.plugins.get(name)?.manifest.version;
  const updated = url !== undefined && (await updates.install(url)).version !== before;
  if (!updated) await host.reloadPlugin(name);
}

export async function uninstall(name: string, keepData: boolean): Promise<void> {
  await installs.uninstall(name, { keepData });
  noteAddress(name);
}

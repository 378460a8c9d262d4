import { Declined, forgetConsent } from './consent.ts';
import { bundled, host } from './host.ts';
import { createStore } from './store.ts';
import { toast } from './toast.tsx';

/** What the user has installed. A plugin without a `url` came as a `.zip`, which is kept in a cache. */
const installed = createStore<{ name: string; url?: string }[]>([], 'installed');
const archives = caches.open('plugins');
const keyOf = (name: string): string => `/archives/${encodeURIComponent(name)}`;

const started = (async () => {
  const { ok } = await host.loadPlugins([...bundled].map((name) => `${PLUGINS_URL}${name}/`));
  for (const name of bundled) if (!ok.includes(name)) bundled.delete(name);
  for (const { name, url } of installed.get()) {
    const source = url ?? (await (await (await archives).match(keyOf(name)))?.blob());
    if (source && (await host.loadPlugins(source)).ok.includes(name)) continue;
    toast(`“${name}” could not be loaded. Install it again.`);
    await forget(name);
  }
  const { failed } = await host.bootstrapAllAtRoot();
  if (failed[0]) toast(failed[0].error.message);
})();

async function forget(name: string): Promise<void> {
  forgetConsent(name);
  installed.set(installed.get().filter((plugin) => plugin.name !== name));
  await (await archives).delete(keyOf(name));
}

export async function install(source: string | File): Promise<void> {
  await started;
  const loaded = await host.loadPlugins(source);
  const [name] = loaded.ok;
  if (name === undefined) {
    const [{ plugin, error }] = loaded.failed as [(typeof loaded.failed)[number]];
    if (!host.plugins.get(plugin)) forgetConsent(plugin);
    if (!(error.cause instanceof Declined))
      toast(host.plugins.get(plugin) ? `“${plugin}” is installed already.` : error.message);
    return;
  }
  if (typeof source !== 'string') await (await archives).put(keyOf(name), new Response(source));
  installed.set([...installed.get(), typeof source === 'string' ? { name, url: source } : { name }]);
  const { failed } = await host.bootstrap([name]);
  toast(failed[0]?.error.message ?? `${host.plugins.get(name)?.manifest.title ?? name} is installed.`);
}

export async function uninstall(name: string): Promise<void> {
  await host.unloadPlugin(name);
  await forget(name);
}

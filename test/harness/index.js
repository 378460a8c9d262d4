// What tests use to run plugins, the same in every sandbox.
import { Host } from 'alcove';
import { expect, onTestFinished, vi } from 'vitest';
import { newDataDir, newFolder, pluginPath, sandboxOptions, writeFile } from '#platform';
import { origins } from './web.js';

export { browser, newDataDir, newFolder, pluginPath, sandbox } from '#platform';
export * from './web.js';

/** A host that is shut down after the test. `host.lines` holds what it has logged. */
export function createHost(options = {}) {
  const lines = [];
  const logger = { log: (line) => lines.push(line) };
  const host = new Host({
    trustedOrigins: [origins.plugins],
    logger,
    dataDir: newDataDir(),
    ...sandboxOptions(),
    ...options,
  });
  onTestFinished(() => host.shutdown());
  return Object.assign(host, { lines });
}

/** A bare name is a folder of `test-plugins/`. */
const toSource = (plugin) =>
  typeof plugin === 'string' && /^[\w-]+(\/[\w-]+)?$/.test(plugin) ? pluginPath(plugin) : plugin;

/** Loads and bootstraps. `errors` holds each failure by plugin name. */
export async function attempt(plugins, options) {
  const host = createHost(options);
  const loaded = await host.loadPlugins((await Promise.all(plugins)).map(toSource));
  const started = await host.bootstrapAllAtRoot();
  const failed = [...loaded.failed, ...started.failed];
  return {
    host,
    ok: started.ok,
    failed,
    errors: Object.fromEntries(failed.map(({ plugin, error }) => [plugin, error])),
  };
}

/** A host whose plugins have all started. */
export async function start(plugins, options) {
  const { host, failed } = await attempt(plugins, options);
  expect(failed.map(({ error }) => error.message)).toEqual([]);
  return host;
}

/** Writes files into a plugin's folder. An object is written as JSON. */
export async function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    await writeFile(
      folder,
      name,
      typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content),
    );
  }
  return folder;
}

/** A plugin of the test's own. `code` is its `index.js`, or several files by name. */
export function plugin(manifest, code) {
  const fields = typeof manifest === 'string' ? { name: manifest } : manifest;
  const files = typeof code === 'string' ? { 'index.js': code } : code;
  return writeFiles(newFolder(), {
    'plugin.json': { version: '1.0.0', entry: 'index.js', ...fields },
    ...files,
  });
}

/** The `probe` plugin under a manifest of the test's own. It runs whatever `inside` gives it. */
export function probe(fields = {}) {
  return { name: 'probe', version: '1.0.0', entry: 'index.js', baseUrl: pluginPath('probe'), ...fields };
}

/** Runs `code(ctx, ...args)` in the probe of that name. The function is sent as text, so it sees no variable of the test. */
export function insideOf(host, name, code, ...args) {
  return host.commands.run(`${name}.run`, String(code), ...args);
}

export const inside = (host, code, ...args) => insideOf(host, 'probe', code, ...args);

/** A probe that requests `capabilities` and is granted them. */
export function startProbe(capabilities = {}, options = {}) {
  return start([probe({ capabilities })], { grant: capabilities, ...options });
}

/** What a promise rejects with. */
export function rejection(promise) {
  return promise.then(
    (value) => expect.unreachable(`It resolved to ${JSON.stringify(value)}`),
    (error) => error,
  );
}

export const statusOf = (host, name) => host.plugins.get(name)?.status;

/**
 * A clock that runs on, and that the test can also move forward. It starts at 0, so call this before making a
 * host: a time that the host had read from the real clock would lie in the future.
 */
export function fakeClock() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'], shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  return { advance: (ms) => vi.advanceTimersByTimeAsync(ms) };
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

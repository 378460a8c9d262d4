import { memoryStorage } from 'alcove';
import { installsOf } from 'alcove/installs';
import { createHost } from './index.js';

/**
 * A version of a plugin, as files. It tells the host's `journal` of each step, and has commands to use its storage.
 * `migrate` is the body of that function, and `more` is added to its module.
 */
export function release(version, { name = 'crm', migrate, more = '', files, ...fields } = {}) {
  const commands = ['version', 'get', 'set', 'keys', 'config', 'call'].map((command) => `${name}.${command}`);
  const manifest = {
    name,
    version,
    entry: 'index.js',
    capabilities: { storage: true, services: ['journal'] },
    contributes: { commands },
    ...fields,
  };
  const code = `
    let context;
    const step = (what) => (ctx = context) => ctx.resolve('journal').write(what, '${name} ${version}');
    export function initialize(ctx) {
      context = ctx;
      ctx.commands.register('${name}.version', () => '${version}');
      ctx.commands.register('${name}.get', (key) => ctx.storage.get(key));
      ctx.commands.register('${name}.set', (key, value) => ctx.storage.set(key, value));
      ctx.commands.register('${name}.keys', () => ctx.storage.keys());
      ctx.commands.register('${name}.config', () => ctx.config);
      ctx.commands.register('${name}.call', async (f) => ctx.storage.set('called', await f()));
      ctx.commands.register('${name}.copy', async (from, to) => {
        while ((await ctx.storage.get(from)) === undefined) await new Promise((resolve) => setTimeout(resolve, 20));
        await ctx.storage.set(to, await ctx.storage.get(from));
      });
      return step('initialize')();
    }
    export const activate = step('activate'), deactivate = step('deactivate'), uninstall = step('uninstall');
    export const configure = () => step('configure')();
    ${
      migrate === undefined
        ? ''
        : `export async function migrate(ctx, { from }) { ${migrate}; await step('migrate from ' + from + ' to')(ctx); }`
    }
    ${more}`;
  return { files: { 'plugin.json': JSON.stringify(manifest), 'index.js': code, ...files } };
}

/** Doubles `n`, and moves `old` to `new`. */
export const MIGRATION = `
  await ctx.storage.update('n', (n) => n * 2);
  await ctx.storage.set('new', await ctx.storage.get('old'));
  await ctx.storage.delete('old')`;

export const GRANT = { storage: true, services: ['journal'] };

export async function dataOf(host, name = 'crm') {
  return Object.fromEntries((await host.storage(name).list()).map(({ key, value }) => [key, value]));
}

/** Storage in memory that notes each scope and read. While `down` is set, it fails. */
export function watchedStorage() {
  const inner = memoryStorage();
  const scopes = new Set();
  const storage = { inner, reads: [], down: false };
  for (const method of ['get', 'set', 'delete', 'keys', 'writeGroup', 'readRange', 'usedBytes', 'eraseScope'])
    storage[method] = async (scope, ...rest) => {
      if (storage.down) throw new Error('Storage is away.');
      scopes.add(scope);
      if (method === 'get') storage.reads.push(rest[0]);
      return inner[method](scope, ...rest);
    };
  /** The scopes that hold something. */
  storage.scopes = async () => {
    const keys = await Promise.all([...scopes].map((scope) => inner.keys(scope)));
    return [...scopes].filter((_, index) => keys[index].length > 0);
  };
  storage.copies = async () => (await storage.scopes()).filter((scope) => scope.endsWith('"@code"]'));
  storage.put = (scope, key, value) =>
    inner.set(scope, key, value, { size: value.length, expiresAt: undefined, maxBytes: Infinity });
  return storage;
}

/** A root with a journal, and its installs. `on['activate crm 2.0.0']` runs during that step. */
export function installer({ consent, ...options } = {}) {
  const [lines, on] = [[], {}];
  const write = (what, who) => {
    lines.push(`${what} ${who}`);
    return on[`${what} ${who}`]?.();
  };
  const providers = [{ provide: 'journal', useValue: { write } }, ...(options.providers ?? [])];
  const host = createHost({ grant: GRANT, ...options, providers });
  const tenant = (id, more) => {
    const child = host.createChildHost({ id, ...more });
    return { host: child, installs: installsOf(child, { consent }), run: child.commands.run };
  };
  return {
    host,
    installs: installsOf(host, { consent }),
    run: host.commands.run,
    tenant,
    on,
    take: () => lines.splice(0),
  };
}

export const versionsOf = async (installs) =>
  (await installs.list()).map(({ name, version }) => `${name} ${version}`);

/** An `installer` with version 1.0.0, which has stored something for `MIGRATION`. */
export async function withData(options) {
  const made = installer(options);
  await made.installs.install(release('1.0.0'));
  await made.run('crm.set', 'n', 21);
  await made.run('crm.set', 'old', 'kept');
  made.take();
  return made;
}

import { plugin } from './index.js';

/** The code of a plugin that writes each lifecycle step to the host's `journal`, which may hold it up or fail it. */
export const journalled = (version = 1) => `
  let journal, name;
  const step = (what) => () => journal.write(what, name);
  export function initialize(ctx) {
    journal = ctx.resolve('journal');
    name = ctx.manifest.name;
    let calls = 0;
    ctx.commands.register(name + '.version', () => ${version});
    ctx.commands.register(name + '.count', () => ++calls);
    ctx.commands.register(name + '.call', async (f) => [await f(), ${version}]);
    ctx.hooks.on('roll:call', () => name);
    ctx.provide(name, { version: () => ${version} });
    for (const dependency of Object.keys(ctx.manifest.dependsOn)) {
      const service = ctx.resolve(dependency);
      ctx.commands.register(name + '.ask.' + dependency, () => service.version());
    }
    return step('initialize')();
  }
  export const activate = step('activate'), deactivate = step('deactivate'), destroy = step('destroy');`;

export function journalledManifest(name, fields = {}) {
  const contributes = {
    commands: ['version', 'count', 'call'].map((command) => `${name}.${command}`),
    hooks: ['roll:call'],
  };
  return {
    name,
    version: '1.0.0',
    entry: 'index.js',
    capabilities: { services: ['journal'] },
    contributes,
    ...fields,
  };
}

export const journalledPlugin = (name, fields) => plugin(journalledManifest(name, fields), journalled());

/** `journal.on['initialize a']` runs during that step. `journal.take()` gives the steps since the last time. */
export function createJournal() {
  const lines = [];
  const on = {};
  const write = (what, name) => {
    lines.push(`${what} ${name}`);
    return on[`${what} ${name}`]?.();
  };
  const options = {
    providers: [{ provide: 'journal', useValue: { write } }],
    grant: { services: ['journal'], hooks: { on: ['roll:*'] } },
  };
  return { on, options, take: () => lines.splice(0) };
}

export const failWith = (message) => () =>
  Promise.reject(Object.assign(new Error(message), { code: 'E_TEST' }));

export const statuses = (host) =>
  Object.fromEntries(host.plugins.list().map(({ name, status }) => [name, status]));

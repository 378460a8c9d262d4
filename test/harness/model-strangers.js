// Plugins of the model test that hang, and that nothing else in the model depends on. The model waits for all its other
// work before it removes them. If any of that waits for one of them, the hang has timed out by then, which is a fault.

export const HANGS = ['initialize', 'activate', 'configure', 'deactivate', 'reload', 'grant'];

const CODE = `let context;
  const step = (name) => (ctx) => context.config.hangsIn === name && context.resolve('hang').forever();
  export const initialize = (ctx) => (context = ctx) && step('initialize')();
  export const activate = step('activate'), configure = step('configure'), deactivate = step('deactivate');`;

const source = (name, hangsIn) => ({
  files: {
    'plugin.json': JSON.stringify({
      name,
      version: '1.0.0',
      entry: 'index.js',
      config: { hangsIn },
      capabilities: { services: ['hang'] },
    }),
    'index.js': CODE,
  },
});

export class Strangers {
  provider = { provide: 'hang', usePerPlugin: ({ name }) => ({ forever: () => this.hang(name) }) };
  #all = new Map();
  #onFault;

  constructor(onFault) {
    this.#onFault = onFault;
  }

  hang(name) {
    this.#all.get(name).reached.resolve();
    return new Promise(() => {});
  }

  /** Resolves when a new plugin hangs in `host`. Only a tenant's grant hangs, because the root asks one at a time. */
  async add(root, host, given, force) {
    const hangsIn = given === 'grant' && host === root ? 'reload' : given;
    const name = `stranger-${this.#all.size}`;
    // An ordinary stop ends a start, and waits for any other step.
    const stranger = {
      reached: Promise.withResolvers(),
      force: force || /configure|deactivate/.test(hangsIn),
    };
    this.#all.set(name, stranger);
    await root.loadPlugins([source(name, hangsIn)]);
    const started = host.bootstrap([name]);
    const operations = {
      configure: () => host.configurePlugin(name, {}),
      deactivate: () => host.deactivatePlugin(name),
      reload: () => root.reloadPlugin(name, source(name, 'initialize')),
      grant: () => root.reloadPlugin(name),
    };
    stranger.ended = started
      .then(operations[hangsIn])
      .catch(() => {})
      .then(
        () => stranger.removing || this.#onFault(`The model's work waited for ${name} in its ${hangsIn}`),
      );
    await Promise.race([stranger.reached.promise, stranger.ended]);
  }

  async remove(root) {
    const removals = [...this.#all].map(async ([name, stranger]) => {
      stranger.removing = true;
      await root.unloadPlugin(name, { force: stranger.force });
    });
    await Promise.all(removals);
  }
}

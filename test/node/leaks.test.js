import { expect, test } from 'vitest';
import { journalledPlugin } from '../harness/journal.js';
import { node } from '../harness/processes.js';

test('500 reloads leave no sandbox, timer, listener or reference behind', { timeout: 240_000 }, async () => {
  const script = `import { Host } from 'alcove';
    import { nodeSandbox } from 'alcove/node';
    import { getEventListeners } from 'node:events';
    const real = nodeSandbox();
    const specs = [], callbacks = [];
    let running = 0;
    const counting = { name: 'counting', dom: false, retain: () => real.retain(), start(spec) {
      running++;
      specs.push(new WeakRef(spec));
      const handle = real.start(spec);
      return { ...handle, stop: () => (running--, handle.stop()) };
    } };
    const { signal } = new AbortController();
    const host = new Host({ sandboxes: [counting], providers: [{ provide: 'journal', useValue: { write: () => signal } }], grant: (m) => m.capabilities, limits: { idleMs: 1e6 } });
    await host.loadPlugins([${JSON.stringify(await journalledPlugin('a', { lazy: true }))}]);
    await host.bootstrapAllAtRoot();
    const use = () => { const callback = () => 1; callbacks.push(new WeakRef(callback)); return host.commands.run('a.call', callback); };
    const state = async () => {
      await new Promise((resolve) => setTimeout(resolve, 100));
      gc();
      const alive = (refs) => refs.filter((ref) => ref.deref()).length;
      return { running, specs: alive(specs), callbacks: alive(callbacks.slice(0, -1)), listeners: getEventListeners(signal, 'abort').length,
        resources: process.getActiveResourcesInfo().sort(), handlers: (await host.hooks.emit('roll:call')).results, commands: host.commands.list().length };
    };
    await use();
    const before = await state();
    for (let round = 0; round < 500; round++) await host.reloadPlugin('a').then(use);
    const after = await state();
    await host.shutdown();
    console.log(JSON.stringify([before, after]));`;
  const { stdout, stderr } = await node(['--expose-gc', '--input-type=module', '-e', script]);
  expect(stderr).toBe('');
  const [before, after] = JSON.parse(stdout);
  expect(before).toMatchObject({ running: 1, specs: 1, callbacks: 0, listeners: 1, handlers: ['a'] });
  expect(after).toEqual(before);
});

test('snippets leave nothing behind in the host, however they end', async () => {
  const script = `import { Host } from 'alcove';
    import { getEventListeners } from 'node:events';
    const { signal } = new AbortController();
    const host = new Host({ maxConcurrentSnippets: 2 });
    const kept = [];
    const run = (code, limits) => {
      const bindings = { call: () => signal, input: {} };
      kept.push(new WeakRef(bindings.call), new WeakRef(bindings.input));
      return host.evaluate(code, { bindings, limits, signal }).catch(() => {});
    };
    const round = () => Promise.all([run('console.log(await call())'), run('call(); null.a'), run('await new Promise(() => {})', { callMs: 20 })]);
    const state = async () => {
      await new Promise((resolve) => setTimeout(resolve, 100));
      gc();
      return { kept: kept.filter((ref) => ref.deref()).length, listeners: getEventListeners(signal, 'abort').length };
    };
    for (let count = 0; count < 20; count++) await round();
    console.log(JSON.stringify(await state()));`;
  // It does not shut down: an idle host must let its process end.
  const { stdout } = await node(['--expose-gc', '--input-type=module', '-e', script]);
  expect(JSON.parse(stdout)).toEqual({ kept: 0, listeners: 0 });
});

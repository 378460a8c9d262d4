import { nodeSandbox } from 'alcove/node';
import { expect, test } from 'vitest';
import { createHost, pluginPath, rejection } from '../../../test/harness/index.js';
import { runnersOf } from '../../../test/harness/processes.js';

test('a snippet takes the empty runner, shares none with a plugin, and restarts none when it crashes', async () => {
  const host = createHost();
  const { promise: begun, resolve: begin } = Promise.withResolvers();
  const waiting = rejection(
    host.evaluate('await begin(); await new Promise(() => {});', { bindings: { begin } }),
  );
  await begun;
  const [first, ...others] = runnersOf();
  expect(others).toEqual([]);
  await host.loadPlugins([pluginPath('greeter')]);
  await host.bootstrapAllAtRoot();
  expect(runnersOf()).toHaveLength(2);
  process.kill(first, 'SIGKILL');
  expect(await waiting).toMatchObject({ code: 'PLUGIN_CRASHED', logs: [] });
  await expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
  expect(host.plugins.get('greeter').stats.restarts).toBe(0);
  expect((await host.evaluate('return 1')).value).toBe(1);
});

test('a runner that has run many snippets is replaced', async () => {
  const host = createHost({ sandboxes: [nodeSandbox({ pluginsPerRunner: 1 })] });
  const runners = async () =>
    (await host.evaluate('return look()', { bindings: { look: () => runnersOf() } })).value;
  const [first] = await runners();
  for (let count = 2; count < 20; count++) await host.evaluate('');
  expect(await runners()).toEqual([first]);
  await expect.poll(() => runnersOf()).toEqual([]);
  expect(await runners()).toHaveLength(1);
});

test("after a tenant's snippet has crashed a runner, its next ones fail no other tenant's", async () => {
  const host = createHost({ limits: { memoryMb: 32 } });
  const [careless, other] = [host.createChildHost(), host.createChildHost()];
  const outcomes = [];
  for (let round = 0; round < 2; round++) {
    const [begun, answer] = [Promise.withResolvers(), Promise.withResolvers()];
    const ask = () => {
      begun.resolve();
      return answer.promise;
    };
    const waiting = other.evaluate('return ask()', { bindings: { ask } }).then(
      ({ value }) => value,
      ({ code }) => code,
    );
    await begun.promise;
    const before = runnersOf();
    await rejection(careless.evaluate("'x'.repeat(2 ** 28).split('')"));
    if (round === 0) await expect.poll(() => runnersOf()).not.toEqual(before);
    answer.resolve('lived');
    outcomes.push(await waiting);
  }
  expect(outcomes).toEqual(['PLUGIN_CRASHED', 'lived']);
});

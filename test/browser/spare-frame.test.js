import { expect, onTestFinished, test, vi } from 'vitest';
import { sandboxOptions } from '#platform';
import { createHost, origins, pluginPath, serve, uniqueId } from '../harness/index.js';

const holders = () => [...document.querySelectorAll('[data-alcove-sandbox]')];

async function greetIn(host) {
  await host.loadPlugins([pluginPath('greeter')]);
  await host.bootstrapAllAtRoot();
  return host.commands.run('greeter.greet', 'you');
}

/** A host whose sandbox has made its first spare, and a promise that the spare's guest is ready. */
async function hostWithSpare(options) {
  const guest = Promise.withResolvers();
  const { set } = Object.getOwnPropertyDescriptor(MessagePort.prototype, 'onmessage');
  const spy = vi.spyOn(MessagePort.prototype, 'onmessage', 'set').mockImplementation(function (listener) {
    set.call(this, listener);
    this.addEventListener('message', ({ data }) => data?.type === 'ready' && guest.resolve());
  });
  onTestFinished(() => spy.mockRestore());
  const host = createHost(options);
  await host.loadPlugins([]);
  return { host, ready: guest.promise };
}

test('a real spare gets ready, and serves the next plugin', async () => {
  const { host, ready } = await hostWithSpare(sandboxOptions({ warm: true }));
  await ready;
  const [spare] = holders();
  expect(await greetIn(host)).toBe('Hello, you!');
  await host.unloadPlugin('greeter');
  expect([spare.isConnected, host.lines]).toEqual([false, []]);
});

test('a spare that the page has moved is given to no plugin', async () => {
  const { host, ready } = await hostWithSpare(sandboxOptions({ warm: true }));
  await ready;
  document.body.append(holders()[0]);
  await expect.poll(holders).toEqual([]);
  expect([await greetIn(host), host.lines]).toEqual(['Hello, you!', []]);
});

test('a spare that fails turns `warm` off, the log says so, and plugins still start', async () => {
  const path = `/${uniqueId()}/sandbox.html`;
  const noStore = { 'cache-control': 'no-store' };
  const failing = `<script>onmessage = ({ ports }) => ports[1].postMessage({ type: 'failed', why: 'broken' })</script>`;
  await serve(path, failing, noStore);
  const options = sandboxOptions({ warm: true, sandboxUrl: origins.plugins + path });
  const { host } = await hostWithSpare(options);
  const logged = [expect.stringMatching(/has turned off `warm`, so plugins start more slowly: broken/)];
  await expect.poll(() => host.lines).toEqual(logged);

  await serve(path, await (await fetch(`${origins.plugins}/dist/sandbox.html`)).text(), noStore);
  expect(await greetIn(host)).toBe('Hello, you!');
  // With `warm` on, a second host would have the sandbox make a spare at once.
  await createHost(options).loadPlugins([]);
  expect([holders().length, host.lines]).toEqual([1, logged]);
});

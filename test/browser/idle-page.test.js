import { expect, onTestFinished, test, vi } from 'vitest';
import { sandboxOptions } from '#platform';
import { inside, origins, probe, sandbox, serve, start, startProbe, uniqueId } from '../harness/index.js';

const { setTimeout: realTimeout, clearTimeout: realClear } = globalThis;
const realSleep = (ms) => new Promise((resolve) => realTimeout(resolve, ms));

function crashesOf(host) {
  const crashes = [];
  host.hooks.on('plugin:crashed', ({ error }) => void crashes.push(error));
  return crashes;
}

/** Gives a function that says whether the page goes for a while with no timer pending and no message from a port. */
function watchPage() {
  const pending = new Set();
  let events = 0;
  const { set } = Object.getOwnPropertyDescriptor(MessagePort.prototype, 'onmessage');
  const { timeout } = AbortSignal;
  vi.spyOn(MessagePort.prototype, 'onmessage', 'set').mockImplementation(function (listener) {
    set.call(this, listener);
    this.addEventListener('message', () => events++);
  });
  vi.spyOn(AbortSignal, 'timeout').mockImplementation((ms) => {
    events++;
    return timeout.call(AbortSignal, ms);
  });
  vi.spyOn(globalThis, 'setTimeout').mockImplementation((task, ms) => {
    const id = realTimeout(() => pending.delete(id) && task(), ms);
    pending.add(id);
    return id;
  });
  vi.spyOn(globalThis, 'clearTimeout').mockImplementation((id) => pending.delete(id) && realClear(id));
  const intervals = vi.spyOn(globalThis, 'setInterval');
  onTestFinished(() => vi.restoreAllMocks());
  return async () => {
    events = 0;
    await realSleep(500);
    return events + pending.size + intervals.mock.calls.length === 0;
  };
}

test('idle plugins cost the page no timer and no message', async () => {
  const isQuiet = watchPage();
  const host = await start([probe(), 'greeter'], sandboxOptions({ warm: true }));
  await inside(host, () => void setInterval(() => {}, 50));
  await expect.poll(isQuiet).toBe(true);
});

test('fake timers end no plugin, whether it is idle or serves a call', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const host = await start([probe(), 'greeter'], { limits: { callMs: Infinity } });
  const crashes = crashesOf(host);
  const held = Promise.withResolvers();
  const call = inside(
    host,
    (_ctx, wait) => wait(),
    () => held.promise,
  );
  vi.advanceTimersByTime(3_600_000);
  held.resolve('done');
  expect([await call, await host.commands.run('greeter.greet', 'you'), crashes]).toEqual([
    'done',
    'Hello, you!',
    [],
  ]);
});

const limits = { busyMs: 400 };

test.runIf(sandbox === 'worker')('a loop that begins while the page has no timer is ended', async () => {
  const isQuiet = watchPage();
  const host = await startProbe({}, { limits });
  const crashes = crashesOf(host);
  await expect.poll(isQuiet).toBe(true);
  await inside(host, () => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      for (;;) postMessage('flood');
    };
    setTimeout(() => port2.postMessage(null), 700);
  });
  await expect.poll(() => crashes).toMatchObject([{ code: 'TIMEOUT', plugin: 'probe' }]);
});

test.runIf(sandbox === 'worker').for(['as built', 'that answers no ping'])(
  "with a sandbox.html %s, the page itself ends a timer's loop",
  async (kind) => {
    const path = `/${uniqueId()}/sandbox.html`;
    const html = await (await fetch(`${origins.plugins}/dist/sandbox.html`)).text();
    const older = html.replace('pongs:!0', '').replace('type:"pong"', 'type:"failed"');
    expect(older).not.toMatch(/pong/);
    await serve(path, kind === 'as built' ? html : older);
    const host = await startProbe({}, { limits, ...sandboxOptions({ sandboxUrl: origins.plugins + path }) });
    const crashes = crashesOf(host);
    await inside(host, () => {
      setTimeout(() => {
        for (;;);
      }, 300);
    });
    await expect.poll(() => crashes).toMatchObject([{ code: 'TIMEOUT', plugin: 'probe' }]);
  },
);

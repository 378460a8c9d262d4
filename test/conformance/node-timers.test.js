import { expect, test } from 'vitest';
import { inside, plugin, rejection, sandbox, start, startProbe } from '../harness/index.js';

test('ticks follow the promise jobs in async code, come first in a timer, and come before immediates and timers', async () => {
  const seen = await inside(await startProbe(), async () => {
    const order = (begin) =>
      new Promise((resolve) => {
        const seen = [];
        begin(async () => {
          setTimeout(() => resolve([...seen, 'timer']), 0);
          setImmediate(() => seen.push('immediate'));
          process.nextTick(() => {
            queueMicrotask(() => seen.push('its job'));
            process.nextTick(() => seen.push('its tick'));
            seen.push('tick');
          });
          for (let turn = 0; turn < 200; turn++) await undefined;
          seen.push('jobs');
        });
      });
    return [await order(queueMicrotask), await order(setTimeout)];
  });
  expect(seen).toEqual([
    ['jobs', 'tick', 'its tick', 'its job', 'immediate', 'timer'],
    ['tick', 'its tick', 'its job', 'jobs', 'immediate', 'timer'],
  ]);
});

test('immediates that were queued together run before a timer that comes due meanwhile', async () => {
  const seen = await inside(await startProbe(), () => {
    const { promise, resolve } = Promise.withResolvers();
    const seen = [];
    setTimeout(() => {
      setImmediate(() => {
        setTimeout(() => resolve([...seen]), 0);
        queueMicrotask(() => seen.push('job'));
        process.nextTick(() => seen.push('tick'));
      });
      for (let count = 0; count < 50; count++) setImmediate(() => seen.push(count));
    });
    return promise;
  });
  expect(seen).toEqual(['tick', 'job', ...Array(50).keys()]);
});

// In a module, because WebKit hides the errors of evaluated code.
test.each(['process.nextTick', 'setImmediate', 'setTimeout'])(
  'a callback of %s that throws is logged, and the next one runs',
  async (later) => {
    const code = `import process from 'node:process';
      export const initialize = (ctx) => ctx.commands.register('run', () => {
        const seen = [];
        process.on('uncaughtException', (_error, origin) => seen.push(origin));
        ${later}(() => { throw new SyntaxError('in a callback'); });
        return new Promise((resolve) => ${later}(() => resolve(seen)));
      });`;
    const host = await start([plugin('p', code)]);
    expect(await host.commands.run('run')).toEqual(['uncaughtException']);
    expect(host.lines.join()).toContain('SyntaxError: in a callback');
  },
);

test("a call's ticks have run when its reply comes, and when the next call begins", async () => {
  const code = `let count = 0;
    const later = () => process.nextTick(() => console.log(String(++count)));
    export function initialize(ctx) {
      ctx.commands.register('sync', () => (later(), count));
      ctx.commands.register('async', async () => { await undefined; later(); });
    }`;
  const host = await start([plugin('p', code)]);
  expect(await Promise.all([host.commands.run('sync'), host.commands.run('sync')])).toEqual([0, 1]);
  await host.commands.run('async');
  expect(host.lines).toEqual(['[p] 1', '[p] 2', '[p] 3']);
  const saved = [];
  const save = (value) => void saved.push(value);
  await host.evaluate('process.nextTick(() => save(1));', { bindings: { save } });
  expect(saved).toEqual([1]);
});

// An iframe may share the page's thread, where nothing can end a loop.
test.skipIf(sandbox === 'iframe')('an endless loop of ticks is ended', async () => {
  const code = `export const initialize = (ctx) => ctx.commands.register('spin', async () => {
    for (;;) await new Promise((resolve) => process.nextTick(resolve));
  });`;
  const host = await start([plugin('p', code)], { limits: { busyMs: 400 } });
  expect(await rejection(host.commands.run('spin'))).toMatchObject({ code: 'TIMEOUT' });
});

test("only a timer's number has ref, unref and hasRef", async () => {
  const seen = await inside(await startProbe(), async () => {
    const before = 'ref' in Number.prototype;
    const timers = [setTimeout(() => {}), setInterval(() => {}), setImmediate(() => {})];
    clearInterval(timers[1]);
    await new Promise((resolve) => setTimeout(resolve, 1));
    const data = [...Array(1000).keys(), 0.5, -1, Date.now()];
    return [
      before,
      data.filter((number) => number.ref ?? number.unref ?? number.hasRef),
      ...timers.map((id) => [typeof id, id.unref() === id, id.hasRef(), id.ref().hasRef()]),
    ];
  });
  expect(seen).toEqual([false, [], ...Array(3).fill(['number', true, false, true])]);
});

test('a timer of node:timers keeps its number, and stays cleared however it was cleared', async () => {
  const seen = await inside(await startProbe(), async () => {
    const timers = await load('node:timers');
    const seen = [];
    for (const clear of [clearTimeout, timers.clearTimeout]) {
      const timer = timers.setTimeout(() => seen.push('ran'), 1);
      const id = +timer;
      seen.push(+timer.refresh() === id);
      clear(id);
      timer.refresh();
    }
    const immediate = () => timers.setImmediate(() => seen.push('ran'));
    clearImmediate(immediate());
    immediate()[Symbol.dispose ?? Symbol.for('Symbol.dispose')]();
    return timers.promises.setTimeout(5, seen);
  });
  expect(seen).toEqual([true, true]);
});

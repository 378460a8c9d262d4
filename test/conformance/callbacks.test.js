// The test runner fails on any rejection that is left unhandled, as an application would.
import { describe, expect, test } from 'vitest';
import { inside, rejection, sandbox, startProbe } from '../harness/index.js';

const UNHANDLED = '[probe] A call to one of its functions failed, and nothing handled that: ';
const unhandled = (host) =>
  host.lines
    .filter((line) => line.startsWith(UNHANDLED))
    .map((line) => line.slice(UNHANDLED.length).split('\n')[0]);

test("a rejection from a plugin's function is logged against it if nobody handles it, and only then", async () => {
  const host = await startProbe();
  const { fail, items } = await inside(host, (ctx) => {
    const fail = (text) => Promise.reject(new Error(text));
    ctx.provide('tools', { fail });
    return { fail, items: { [Symbol.asyncIterator]: () => ({ next: () => fail('read') }) } };
  });
  await rejection(fail('awaited'));
  await expect((async () => await fail('in a function'))()).rejects.toThrow('in a function');
  await rejection(fail('chained').then(String).finally(String));
  await expect(Promise.all([fail('with others')])).rejects.toThrow('with others');
  await expect(fail(new Event('given')).catch(({ code }) => code)).resolves.toBe('CONTRACT');
  fail('ignored');
  fail('after then').then(String).finally(String);
  host.resolve('tools').fail('service');
  items.next();
  const target = new EventTarget();
  target.addEventListener('paid', fail);
  target.dispatchEvent(new Event('paid'));
  await expect.poll(() => unhandled(host)).toHaveLength(5);
  await host.reloadPlugin('probe');
  fail('too late');
  await expect
    .poll(() => unhandled(host).sort())
    .toEqual([
      '"probe" has been stopped.',
      'Error: after then',
      'Error: ignored',
      'Error: read',
      'Error: service',
      'arguments[0] is an Event, which cannot be sent. Send plain data in its place.',
    ]);
});

// A frame may share the page's thread.
describe.runIf(sandbox !== 'iframe')('while a plugin is busy', () => {
  test('its log lines and callbacks reach the host in order, also those just before an endless loop', async () => {
    const seen = [];
    const host = await startProbe({}, { limits: { busyMs: 1000, restarts: 0 } });
    host.logs.subscribe(({ message }) => message.startsWith('step') && seen.push(message));
    const work = (_ctx, onProgress) => {
      for (let step = 0; step < 300; step++) {
        onProgress(step);
        if (step % 100 === 99) console.log('step', step);
      }
      for (;;);
    };
    await expect(inside(host, work, (step) => void seen.push(step))).rejects.toMatchObject({
      code: 'TIMEOUT',
    });
    const steps = Array.from({ length: 300 }, (_, step) =>
      step % 100 === 99 ? [step, `step ${step}`] : step,
    );
    expect(seen).toEqual(steps.flat());
  });

  test('a first callback needs no log line to follow it', async () => {
    const seen = [];
    const host = await startProbe({}, { limits: { busyMs: 300, restarts: 0 } });
    const work = (_ctx, onProgress) => {
      for (onProgress('begun'); ; );
    };
    await expect(inside(host, work, (note) => void seen.push(note))).rejects.toMatchObject({
      code: 'TIMEOUT',
    });
    expect(seen).toEqual(['begun']);
  });

  test('a flood waits once it is past a few megabytes, and a loop that floods is ended', async () => {
    let lines = 0;
    const limits = { busyMs: 2000, restarts: 0, logLinesPerSecond: Infinity };
    const host = await startProbe({}, { limits, logLevel: 'silent' });
    host.logs.subscribe(({ message }) => message.startsWith('x') && lines++);
    const flood = (_ctx, endless) => {
      for (let line = 0; line < 1000; line++) console.log('x'.repeat(10_000));
      while (endless);
    };
    await inside(host, flood, false);
    expect(lines).toBe(1000);
    await expect(inside(host, flood, true)).rejects.toMatchObject({ code: 'TIMEOUT' });
    expect(lines - 1000).toBeGreaterThan(300);
    expect(lines - 1000).toBeLessThan(600);
  });
});

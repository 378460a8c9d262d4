import { AlcoveError } from 'alcove';
import { expect, test } from 'vitest';
import {
  attempt,
  inside,
  plugin,
  probe,
  rejection,
  sleep,
  start,
  startProbe,
  statusOf,
} from '../harness/index.js';

const EXCEEDED = { code: 'LIMIT_EXCEEDED', plugin: 'probe' };
const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);

function withSink(limits, take) {
  return startProbe({ services: ['sink'] }, { limits, providers: [{ provide: 'sink', useValue: { take } }] });
}

test('callMs fails the one call, and the plugin lives', async () => {
  const host = await startProbe({}, { limits: { callMs: 2500 } });
  const wait = (_ctx, ms) => new Promise((resolve) => setTimeout(resolve, ms, 'in time'));
  const late = rejection(inside(host, wait, 60_000));
  await expect(inside(host, wait, 100)).resolves.toBe('in time');
  expect(await late).toMatchObject({
    code: 'TIMEOUT',
    plugin: 'probe',
    message: expect.stringContaining('"probe.run"'),
  });
  expect(host.plugins.get('probe')).toMatchObject({ status: 'active', stats: { restarts: 0 } });
});

test('messageBytes holds for results and arguments, as UTF-8 and as bytes', async () => {
  const host = await withSink({ messageBytes: 1000 }, () => 'taken');
  const repeat = (text, count) => inside(host, (_ctx, part, times) => part.repeat(times), text, count);
  // A string takes its bytes and two quotes.
  await expect(repeat('x', 998)).resolves.toHaveLength(998);
  await expect(repeat('é', 499)).resolves.toHaveLength(499);
  for (const past of [
    repeat('x', 999),
    repeat('é', 500),
    repeat('x', 5e7),
    host.commands.run('probe.echo', new Uint8Array(1001)),
  ].map(rejection)) {
    expect(await past).toBeInstanceOf(AlcoveError);
    expect(await past).toMatchObject(EXCEEDED);
  }
  const send = (ctx, size) => ctx.resolve('sink').take(new Uint8Array(size));
  await expect(inside(host, send, 900)).resolves.toBe('taken');
  await expect(inside(host, send, 1001)).rejects.toMatchObject(EXCEEDED);
  expect(host.plugins.get('probe').stats.restarts).toBe(0);
});

test.each([5, 1000])('messageDepth holds at %i and one past it, both ways', async (messageDepth) => {
  const host = await startProbe({}, { limits: { messageDepth } });
  const make = (_ctx, depth) => Array.from({ length: depth }).reduce((inner) => [inner], 1);
  expect(JSON.stringify(await host.commands.run('probe.echo', nested(messageDepth)))).toBe(
    JSON.stringify(nested(messageDepth)),
  );
  await expect(host.commands.run('probe.echo', nested(messageDepth + 1))).rejects.toMatchObject(EXCEEDED);
  for (const depth of [messageDepth + 1, 100_000])
    await expect(inside(host, make, depth)).rejects.toMatchObject(EXCEEDED);
});

test('an import() of 8,192 characters is answered, and a longer one ends the sandbox', async () => {
  const host = await startProbe();
  const importPadded = (length) =>
    inside(host, async (_ctx, padded) => Object.keys(await load(padded)), './index.js?'.padEnd(length, 'x'));
  await expect(importPadded(8192)).resolves.toEqual(['initialize']);
  await expect(importPadded(8193)).rejects.toMatchObject(EXCEEDED);
});

test('pendingCalls holds at the limit and one past it', async () => {
  const host = await withSink({ pendingCalls: 5 }, () => sleep(50));
  const burst = async (ctx, count) =>
    (await Promise.allSettled(Array.from({ length: count }, () => ctx.resolve('sink').take()))).map(
      ({ reason }) => reason?.code,
    );
  await expect(inside(host, burst, 6)).resolves.toEqual([...new Array(5), 'LIMIT_EXCEEDED']);
  await expect(inside(host, burst, 5)).resolves.toEqual([...new Array(5)]);
});

test('references holds for what a plugin keeps, until it lets go', async () => {
  const host = await startProbe({}, { limits: { references: 5 } });
  const keep = () =>
    inside(
      host,
      (_ctx, f) => Object.assign(globalThis, { kept: [...(globalThis.kept ?? []), f] }).kept.length,
      () => {},
    );
  for (let count = 1; count <= 5; count++) await expect(keep()).resolves.toBe(count);
  await expect(keep()).rejects.toMatchObject(EXCEEDED);
  await inside(host, () => delete globalThis.kept);
  await expect.poll(() => keep().catch(() => 'refused'), { interval: 400 }).toBe(1);
});

test('references holds for what a plugin makes the host keep', async () => {
  const kept = [];
  const host = await withSink({ references: 5 }, (f) => kept.push(f));
  const give = (ctx) => ctx.resolve('sink').take(() => {});
  for (let count = 1; count <= 5; count++) await expect(inside(host, give)).resolves.toBe(count);
  await expect(inside(host, give)).rejects.toMatchObject(EXCEEDED);
  await expect(inside(host, () => Array.from({ length: 6 }, () => () => {}))).rejects.toMatchObject(EXCEEDED);
  expect([kept.length, host.plugins.get('probe').stats.references]).toEqual([5, 5]);
});

test('registrations holds at the limit and one past it', async () => {
  // The probe has two of its own.
  const host = await startProbe({}, { limits: { registrations: 3 } });
  const listen = (ctx) => ctx.hooks.on('probe:event', () => {});
  const undo = await inside(host, listen);
  await expect(inside(host, listen)).rejects.toMatchObject(EXCEEDED);
  await undo();
  await inside(host, listen);
});

test('codeBytes, files and manifestBytes hold at load, at the limit and one past it', async () => {
  const manifest = JSON.stringify({ name: 'sized', version: '1.0.0', entry: 'index.js' });
  const files = {
    'plugin.json': manifest,
    'index.js': "export * from './a.js';",
    'a.js': 'export function initialize() {}',
  };
  const folder = await plugin('sized', files);
  const exact = {
    codeBytes: files['index.js'].length + files['a.js'].length,
    files: 2,
    manifestBytes: manifest.length,
  };
  await start([folder], { limits: exact });
  for (const [name, value] of Object.entries(exact)) {
    for (const limits of [{ [name]: value - 1 }, () => ({ [name]: value - 1 })]) {
      const { failed } = await attempt([folder], { limits });
      expect(failed).toMatchObject([
        { error: { code: 'LIMIT_EXCEEDED', message: expect.stringContaining(name) } },
      ]);
    }
  }
});

test('logLinesPerSecond drops and counts the lines past it', async () => {
  const host = await start([probe(), probe({ name: 'quiet' })], { limits: { logLinesPerSecond: 5 } });
  const log = (_ctx, count) => void Array.from({ length: count }, () => console.log('line'));
  await host.commands.run('quiet.run', String(log), 5);
  await inside(host, log, 6);
  await expect.poll(() => host.plugins.list().map(({ stats }) => stats.droppedLogLines)).toEqual([1, 0]);
  for (const name of ['probe', 'quiet'])
    expect(host.lines.filter((line) => line === `[${name}] line`)).toHaveLength(5);
  expect(statusOf(host, 'probe')).toBe('active');
});

import { expect, test } from 'vitest';
import { inside, plugin, sandbox, start, startProbe } from '../harness/index.js';

test('process has an empty env, and does not pass for Node', async () => {
  const host = await startProbe();
  const seen = await inside(host, () => [
    global === globalThis,
    process.env,
    process.versions.node,
    String(process),
    typeof globalThis.require,
  ]);
  expect(seen).toEqual([true, {}, undefined, '[object Object]', 'undefined']);
});

test('nextTick runs before setImmediate, and immediates run in order unless cleared', async () => {
  const host = await startProbe();
  const order = await inside(
    host,
    () =>
      new Promise((resolve) => {
        const seen = [];
        for (const name of ['a', 'b']) setImmediate((given) => seen.push(given), name);
        clearImmediate(setImmediate(() => seen.push('cleared')));
        setImmediate(resolve, seen);
        process.nextTick((given) => seen.push(given), 'tick');
      }),
  );
  expect(order).toEqual(['tick', 'a', 'b']);
});

test('Buffer is there for a module that names it, and crosses', async () => {
  const code = `const bytes = Buffer.from('-_8', 'base64url');
    export const initialize = (ctx) => ctx.commands.register('bytes.run', () =>
      [bytes, bytes.toString('hex'), bytes.toString('base64'), bytes.toString('base64url'), Buffer.from('base64url').length]);`;
  const host = await start([plugin('bytes', code)]);
  expect(await host.commands.run('bytes.run')).toEqual([
    (globalThis.Buffer ?? Uint8Array).of(251, 255),
    'fbff',
    '+/8=',
    '-_8',
    9,
  ]);
});

test("Buffer and a package's own copy of it know each other, and a timer is a number with unref", async () => {
  const code = `const theirs = Object.assign(new Uint8Array(1), { _isBuffer: true });
    const timer = setTimeout(() => {}, 1);
    export const initialize = (ctx) => ctx.commands.register('run', () =>
      [Buffer.isBuffer(theirs), Buffer.isBuffer(new Uint8Array(1)), Buffer.alloc(1)._isBuffer, timer.unref() === timer]);`;
  expect(await (await start([plugin('p', code)])).commands.run('run')).toEqual([true, false, true, true]);
});

test.runIf(sandbox !== 'isolate')('a plugin that never names it is not sent Buffer', async () => {
  const code =
    "export const initialize = (ctx) => ctx.commands.register('plain.has', (name) => name in globalThis);";
  const host = await start([plugin('plain', code)]);
  expect(await host.commands.run('plain.has', 'Buffer')).toBe(false);
});

test('a plugin loads WebAssembly, text and bytes from its own folder', async () => {
  // (func (export "f") (result i32) i32.const 42)
  const wasm = Uint8Array.from([
    0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 127, 3, 2, 1, 0, 7, 5, 1, 1, 102, 0, 0, 10, 6, 1, 4, 0,
    65, 42, 11,
  ]);
  const code = `import text from './a.txt' with { type: 'text' };
    import bytes from './a.wasm' with { type: 'bytes' };
    export const initialize = (ctx) => ctx.commands.register('files.run', async () => {
      const { instance } = await WebAssembly.instantiateStreaming(fetch(new URL('./a.wasm', import.meta.url)));
      const second = await WebAssembly.instantiate(bytes);
      return [instance.exports.f(), second.instance.exports.f(), text, await (await fetch(new URL('./a.txt', import.meta.url))).text()];
    });`;
  for (const entry of sandbox === 'isolate' ? ['index.js', 'index.ts'] : ['index.js']) {
    const host = await start([
      plugin({ name: 'files', entry }, { [entry]: code, 'a.wasm': wasm, 'a.txt': 'grüß' }),
    ]);
    expect(await host.commands.run('files.run')).toEqual([42, 42, 'grüß', 'grüß']);
  }
});

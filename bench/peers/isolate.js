// A child process with bare isolated-vm. This file is both sides.
import { fork } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { add } from '../plugin/work.js';

export function startIsolate() {
  const child = fork(new URL(import.meta.url), ['child'], { execArgv: ['--no-node-snapshot'] });
  child.on(
    'exit',
    (code, signal) => child.killed || console.error(`The isolate's process ended: ${code ?? signal}`),
  );
  const pending = new Map();
  let lastId = 0;
  child.on('message', ({ id, result }) => {
    pending.get(id)(result);
    pending.delete(id);
  });
  const call = (method, args) =>
    new Promise((resolve) => {
      pending.set(++lastId, resolve);
      child.send({ id: lastId, method, args });
    });
  return {
    pid: child.pid,
    add: (...args) => call('add', args),
    load: () => call('load', []),
    [Symbol.dispose]: () => child.kill('SIGKILL'),
  };
}

if (process.argv[2] === 'child' && process.send) {
  const { default: ivm } = await import('isolated-vm');
  const comlink = readFileSync(createRequire(import.meta.url).resolve('comlink'), 'utf8');
  const [isolates, loaded] = [[], []];
  const load = async () => {
    const isolate = new ivm.Isolate({ memoryLimit: 128 });
    isolates.push(isolate);
    const context = await isolate.createContext();
    loaded.push(await context.eval(`${comlink};(${add})`, { reference: true }));
  };
  await load();
  const options = { arguments: { copy: true }, result: { copy: true, promise: true }, timeout: 5000 };
  process.on('message', async ({ id, method, args }) => {
    process.send({
      id,
      result: await (method === 'load' ? load() : loaded[0].apply(undefined, args, options)),
    });
  });
}

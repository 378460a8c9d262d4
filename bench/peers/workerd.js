// workerd with a Worker Loader, over loopback HTTP.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';

export async function startWorkerd() {
  const binary = createRequire(import.meta.url)('workerd').default;
  const child = spawn(binary, ['serve', 'workerd.capnp', '--experimental', '--control-fd=3'], {
    cwd: import.meta.dirname,
    stdio: ['ignore', 'ignore', 'inherit', 'pipe'],
  });
  const { port } = JSON.parse(await once(child.stdio[3], 'data'));
  const post = async (body) =>
    (await fetch(`http://127.0.0.1:${port}/`, { method: 'POST', body: JSON.stringify(body) })).json();
  const source = (path) => readFile(new URL(path, import.meta.url), 'utf8');
  let plugins = 0;
  const load = async () => {
    const modules = {
      'index.js': await source('./workerd-plugin.js'),
      'work.js': await source('../plugin/work.js'),
    };
    return post({ name: `work${plugins++}`, modules, args: [1, 1] });
  };
  await load();
  return {
    pid: child.pid,
    load,
    add: (...args) => post({ name: 'work0', args }),
    [Symbol.dispose]: () => child.kill('SIGKILL'),
  };
}

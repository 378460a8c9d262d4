// workerd with a Worker Loader, over loopback HTTP.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';

/** `work` is the code of the module that has `add`. */
export async function startWorkerd(work, stderr = 'inherit') {
  const binary = createRequire(import.meta.url)('workerd').default;
  const child = spawn(binary, ['serve', 'workerd.capnp', '--experimental', '--control-fd=3'], {
    cwd: import.meta.dirname,
    stdio: ['ignore', 'ignore', stderr, 'pipe'],
  });
  const { port } = JSON.parse(await once(child.stdio[3], 'data'));
  const post = async (body) =>
    (await fetch(`http://127.0.0.1:${port}/`, { method: 'POST', body: JSON.stringify(body) })).json();
  const source = (path) => readFile(new URL(path, import.meta.url), 'utf8');
  let plugins = 0;
  const load = async () => {
    const modules = {
      'index.js': await source('./workerd-plugin.js'),
      'work.js': work ?? (await source('../plugin/work.js')),
    };
    return post({ name: `work${plugins++}`, modules, args: [1, 1] });
  };
  await load();
  return {
    pid: child.pid,
    load,
    post,
    addTenant: () => post({ name: `work${plugins++}`, args: [1, 1] }),
    add: (...args) => post({ name: 'work0', args }),
    [Symbol.dispose]: () => child.kill('SIGKILL'),
  };
}

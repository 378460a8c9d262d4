import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findTool } from '../../scripts/tools.js';
import { freePort } from './ports.js';

export const PASSWORD = 'not-for-logs';

/** A Redis of its own on loopback, which can be killed and started again on the same port and files. */
export async function startRedis({ appendOnly = true } = {}) {
  const [port, dir, executable] = [
    await freePort(),
    mkdtempSync(join(tmpdir(), 'alcove-redis-')),
    await findTool('redis'),
  ];
  const settings = {
    port,
    dir,
    bind: '127.0.0.1',
    requirepass: PASSWORD,
    save: '',
    appendonly: appendOnly ? 'yes' : 'no',
  };
  let server;
  const start = () =>
    new Promise((resolve, reject) => {
      server = spawn(
        executable,
        Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]),
        { stdio: ['ignore', 'pipe', 'inherit'] },
      );
      server.on('error', reject).on('exit', () => reject(new Error('redis-server has ended.')));
      server.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve());
    });
  const kill = async () => server.kill('SIGKILL') && (await once(server, 'exit'));
  await start();
  const stop = () => kill().then(() => rmSync(dir, { recursive: true, force: true }));
  return { url: `redis://:${PASSWORD}@127.0.0.1:${port}`, start, kill, stop, [Symbol.asyncDispose]: stop };
}

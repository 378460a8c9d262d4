import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findTool } from '../../scripts/tools.js';
import { freePort } from './ports.js';

export const PASSWORD = 'not-for-logs';
export const LOOPBACK = '127.0.0.1';

export const urlOf = (port) => `redis://:${PASSWORD}@${LOOPBACK}:${port}`;

/**
 * A Redis of its own on loopback, which can be killed and started again on the same port and files. `settings` are
 * further lines of its configuration.
 */
export async function startRedis({
  appendOnly = true,
  sentinel = false,
  clustered = false,
  settings = [],
} = {}) {
  const executable = await findTool('redis');
  const [port, busPort] = await Promise.all([freePort(), freePort()]);
  const dir = mkdtempSync(join(tmpdir(), 'alcove-redis-'));
  const file = join(dir, 'redis.conf');
  const ofData = [
    'save ""',
    `appendonly ${appendOnly ? 'yes' : 'no'}`,
    `masterauth ${PASSWORD}`,
    'repl-diskless-sync-delay 0',
  ];
  const lines = [
    `port ${port}`,
    `dir "${dir}"`,
    `bind ${LOOPBACK}`,
    `requirepass ${PASSWORD}`,
    ...(sentinel ? [] : ofData),
    ...(clustered ? ['cluster-enabled yes', `cluster-port ${busPort}`] : []),
    ...settings,
  ];
  writeFileSync(file, `${lines.join('\n')}\n`);
  let server;
  const start = () =>
    new Promise((resolve, reject) => {
      let output = '';
      server = spawn(executable, [file, ...(sentinel ? ['--sentinel'] : [])], {
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      server.on('error', reject).on('close', () => reject(new Error(`redis-server has ended.\n${output}`)));
      server.stdout.on('data', (text) => {
        output += text;
        if (/Ready to accept|\+monitor/.test(output)) resolve();
      });
    });
  const kill = async () => server?.kill('SIGKILL') && (await once(server, 'exit'));
  const stop = () => kill().then(() => rmSync(dir, { recursive: true, force: true }));
  try {
    await start();
  } catch (error) {
    await stop();
    // Another socket can take a port between the moment that it was found free and the server's start.
    if (!error.message.includes('Address already in use')) throw error;
    return startRedis({ appendOnly, sentinel, clustered, settings });
  }
  return { url: urlOf(port), port, busPort, start, kill, stop, [Symbol.asyncDispose]: stop };
}

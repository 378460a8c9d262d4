// The second wall: bubblewrap around each runner.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { nodeSandbox } from 'alcove/node';
import { describe, expect, test } from 'vitest';
import { inside, newFolder, rejection, start, writeFiles } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { execute, isRunning, node, runnerChainsOf } from '../harness/processes.js';

const walled = () => start(['probe'], { sandboxes: [nodeSandbox({ wall: 'require' })] });

async function said(run) {
  const { code, stdout, stderr } = await run;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

describe.runIf(process.platform === 'linux')('on Linux', () => {
  test("a runner has the wall by default, and none with 'off'", async () => {
    for (const [options, wall, processes] of [
      [{}, 'bubblewrap', 3],
      [{ wall: 'off' }, 'none', 1],
    ]) {
      const host = await start(['probe'], { sandboxes: [nodeSandbox(options)] });
      const [chain] = runnerChainsOf();
      expect([host.plugins.get('probe').stats.wall, chain.length]).toEqual([wall, processes]);
      await host.shutdown();
      expect([chain.filter(isRunning), host.lines]).toEqual([[], []]);
    }
  });

  test('a script inside it has no network, no other process, and only its own files, read-only', async () => {
    await using server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const folder = await writeFiles(newFolder(), { 'secret.txt': 'secret' });
    const script = `const fs = require('node:fs');
      const attempt = (action) => { try { action(); return 'ok'; } catch ({ code }) { return code; } };
      const report = (connect) => console.log(JSON.stringify({
        connect,
        read: attempt(() => fs.readFileSync(${JSON.stringify(join(folder, 'secret.txt'))})),
        application: attempt(() => fs.readFileSync(${JSON.stringify(join(ROOT, 'package.json'))})),
        packages: attempt(() => fs.readdirSync(${JSON.stringify(join(ROOT, 'node_modules/esbuild'))})),
        write: attempt(() => fs.mkdirSync(${JSON.stringify(join(folder, 'made'))}, { recursive: true })),
        process: attempt(() => process.kill(${process.pid}, 0)),
        mounts: fs.readFileSync('/proc/self/mounts', 'utf8').includes(' rw') ? 'some writable' : 'read-only',
        same: [process.constrainedMemory(), require('node:os').availableParallelism(), String(new Date(0)),
          new Intl.DateTimeFormat().resolvedOptions().timeZone],
      }));
      require('node:net').connect(${server.address().port}, '127.0.0.1')
        .on('connect', () => report('ok')).on('error', ({ code }) => report(code));`;
    const without = await said(node(['-e', script]));
    expect(without).toMatchObject({
      ...{ connect: 'ok', read: 'ok', application: 'ok', packages: 'ok', write: 'ok', process: 'ok' },
      mounts: 'some writable',
    });

    // A real runner's command, with the script in place of Node's arguments.
    await walled();
    const [bwrap, ...args] = readFileSync(`/proc/${runnerChainsOf()[0][0]}/cmdline`, 'utf8').split('\0');
    const upToNode = args.slice(0, args.lastIndexOf(process.execPath) + 1);
    expect(await said(execute(bwrap, [...upToNode, '-e', script]))).toEqual({
      connect: 'ECONNREFUSED',
      read: 'ENOENT',
      application: 'ENOENT',
      packages: 'ENOENT',
      write: expect.stringMatching(/EROFS|ENOENT/),
      process: 'ESRCH',
      mounts: 'read-only',
      same: without.same,
    });
  });

  test('a signal to each of its processes, as from systemd, ends none, and one that does is named', async () => {
    const host = await walled();
    const [chain] = runnerChainsOf();
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'])
      for (const pid of chain) process.kill(pid, signal);
    await host.commands.run('probe.echo', 1);
    expect(runnerChainsOf()).toEqual([chain]);
    const abort = () => new Promise(() => process.kill(chain.at(-1), 'SIGABRT'));
    const { message } = await rejection(inside(host, (_ctx, abort) => abort(), abort));
    expect(message).toContain('its runner process got SIGABRT');
  });
});

// Hosts where the wall does not work, and how its processes end. `test/node/wall.test.js` has what it confines.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { nodeSandbox } from 'alcove/node';
import { describe, expect, test } from 'vitest';
import { pluginPath } from '../../../test/harness/index.js';
import {
  execute,
  isRunning,
  launch,
  node,
  runnerChainsOf,
  runnersOf,
} from '../../../test/harness/processes.js';

/** `startWith` starts the probe in a new host, and gives its wall or its error. */
const application = (body) => [
  '--input-type=module',
  '-e',
  `import { Host } from 'alcove';
  import { nodeSandbox } from 'alcove/node';
  const debug = [];
  const say = (result) => console.log(JSON.stringify(result));
  let host;
  async function startWith(sandbox) {
    await host?.shutdown();
    host = new Host({ sandboxes: [sandbox], logger: { debug: (line) => debug.push(line) } });
    await host.loadPlugins([${JSON.stringify(pluginPath('probe'))}]);
    const [first] = (await host.bootstrapAllAtRoot()).failed;
    return first ? first.error.code + ' ' + first.error.message : host.plugins.get('probe').stats.wall;
  }
  ${body}
  await host.shutdown();`,
];

async function said(run) {
  const { code, stdout, stderr } = await run;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

test('an unknown `wall` is a TypeError', () => {
  expect(() => nodeSandbox({ wall: true })).toThrow(
    new TypeError("`wall` must be 'auto', 'require' or 'off', not true."),
  );
});

test("on another system, 'require' says that it needs Linux", async () => {
  const body = `await startWith(nodeSandbox({ wall: 'off' }));
    Object.defineProperty(process, 'platform', { value: 'darwin' });
    say(await startWith(nodeSandbox({ wall: 'require' })));`;
  expect(await said(node(application(body)))).toMatch(/^LOAD_FAILED .*only on Linux.*set `wall` to 'auto'/);
});

describe.runIf(process.platform === 'linux')('on Linux', () => {
  test.each([
    // The relative entry leads to the real one.
    [
      'bubblewrap is not on an absolute PATH',
      (args) => node(args, { env: { PATH: `${'../'.repeat(30)}usr/bin` } }),
      /there is no `bwrap` on PATH/,
    ],
    [
      'namespaces are forbidden',
      (args) =>
        execute('bwrap', [
          ...['--unshare-user', '--disable-userns', '--die-with-parent', '--dev-bind', '/', '/'],
          ...[process.execPath, ...args],
        ]),
      /does not start inside bubblewrap .*bwrap: .*namespace/,
    ],
  ])("where %s, 'auto' goes without and says so once, and 'require' refuses", async (_, run, cause) => {
    const body = `const auto = nodeSandbox();
      say([await startWith(auto), await startWith(auto), await startWith(nodeSandbox({ wall: 'require' })), debug]);`;
    const [first, second, required, debug] = await said(run(application(body)));
    expect([first, second, debug]).toEqual(['none', 'none', [expect.stringMatching(cause)]]);
    expect(required).toMatch(/^LOAD_FAILED .*`wall` is 'require'.*Install bubblewrap/);
    expect(required).toMatch(cause);
  });

  test('a stopped runner ends when its host is killed', async () => {
    const child = launch(
      process.execPath,
      application('say(await startWith(nodeSandbox())); await new Promise(() => {});'),
    );
    expect(await once(createInterface(child.stdout), 'line')).toEqual(['"bubblewrap"']);
    const [chain] = runnerChainsOf(child.pid);
    for (const pid of chain) process.kill(pid, 'SIGSTOP');
    child.kill('SIGKILL');
    await expect.poll(() => chain.filter(isRunning)).toEqual([]);
  });

  test('a host that is process 1 is left no zombie by a crash, a shutdown or a start that is cut short', async () => {
    const body = `const { readdirSync } = await import('node:fs');
      const pids = () => readdirSync('/proc').map(Number).filter(Boolean);
      const wall = await startWith(nodeSandbox());
      const crashed = new Promise((resolve) => host.hooks.on('plugin:crashed', resolve));
      process.kill(Math.max(...pids()), 'SIGKILL');
      await crashed;
      await host.commands.run('probe.echo', 1);
      await host.shutdown();
      await nodeSandbox().retain()();
      say([wall, pids()]);`;
    const container = ['--map-root-user', '--pid', '--kill-child', '--mount-proc', process.execPath];
    expect(await said(execute('unshare', [...container, ...application(body)]))).toEqual(['bubblewrap', [1]]);
  });

  test('shutdown ends a wall whose processes are all stopped', async () => {
    const release = nodeSandbox({ wall: 'require' }).retain();
    await expect.poll(() => runnerChainsOf()[0]).toHaveLength(3);
    const [chain] = runnerChainsOf();
    for (const pid of chain) process.kill(pid, 'SIGSTOP');
    await release();
    expect([chain.filter(isRunning), runnersOf()]).toEqual([[], []]);
  });
});

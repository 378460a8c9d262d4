// A host under each runtime, seen from outside.
import { once } from 'node:events';
import { chmodSync, mkdirSync, readFileSync, readlinkSync, realpathSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hits, newFolder, origins, pluginPath, probe, uniqueId, writeFiles } from '../harness/index.js';
import { copyPackageTo } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { execute, isRunning, launch, runnersOf } from '../harness/processes.js';
import { env, HOSTS, toolPath } from './hosts.js';

const linux = process.platform === 'linux';
const CLI = join(ROOT, 'dist/node/cli.js');

/** An application with a copy of Alcove, and no `node` package. It finds Node 24 on `PATH`, in `bin`. */
async function application(script, files = {}) {
  const cwd = copyPackageTo(newFolder());
  await writeFiles(cwd, { 'package.json': { type: 'module' }, 'main.js': script, ...files });
  if (!files['node_modules/undici/index.js'])
    symlinkSync(join(ROOT, 'node_modules/undici'), join(cwd, 'node_modules/undici'));
  mkdirSync(join(cwd, 'bin'), { recursive: true });
  symlinkSync(process.execPath, join(cwd, 'bin/node'));
  return { cwd, env: { ...env, PATH: `${join(cwd, 'bin')}:${env.PATH}` } };
}

/** A script that starts the probe with `capabilities`, and then runs `body`. */
const withProbe = (body, capabilities = {}, sandbox = '{}') => `import { Host } from 'alcove';
  import { nodeSandbox } from 'alcove/node';
  const host = new Host({ grant: ${JSON.stringify(capabilities)}, sandboxes: [nodeSandbox(${sandbox})], onError: 'throw' });
  await host.loadPlugins([${JSON.stringify(probe({ capabilities }))}]);
  await host.bootstrapAllAtRoot();
  const inside = (code, ...args) => host.commands.run('probe.run', String(code), ...args);
  const status = (url) => inside((_, url) => fetch(url).then(({ status }) => status), url).catch((error) => error.message);
  const say = (result) => console.log(JSON.stringify(result));
  ${body}`;

describe.each(HOSTS)('under $name', ({ name, program, args }) => {
  /** What a script has said, which must also have ended well, and by itself. */
  async function said(options) {
    const { code, stdout, stderr } = await execute(program, [...args, 'main.js'], options);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return JSON.parse(stdout);
  }

  test.runIf(linux)(
    'a runner is Node 24 inside the wall, has no secret, and ends with its host',
    async () => {
      const options = await application(withProbe("say(host.plugins.get('probe').stats.wall);"));
      const host = launch(program, [...args, 'main.js'], {
        ...options,
        env: { ...options.env, KEY: 'secret' },
      });
      expect(String(await once(host.stdout, 'data'))).toBe('"bubblewrap"\n');
      const [runner] = runnersOf(host.pid);
      expect(readlinkSync(`/proc/${runner}/exe`)).toBe(realpathSync(process.execPath));
      expect(readFileSync(`/proc/${runner}/environ`, 'utf8')).not.toContain('secret');
      host.kill('SIGKILL');
      await expect.poll(() => isRunning(runner)).toBe(false);
    },
  );

  test.each([
    ['after a shutdown', 'await host.shutdown();'],
    ['when no plugin runs', "await host.unloadPlugin('probe');"],
  ])('the process ends by itself %s, and leaves no runner', async (_, end) => {
    const body = `await inside(async (ctx, url) => ctx.storage.set('key', await (await fetch(url)).text()), '${origins.granted}/echo');
      say('running');
      for await (const _chunk of process.stdin);
      ${end}`;
    const script = withProbe(body, { storage: true, network: [origins.granted] }, "{ wall: 'off' }");
    const host = launch(program, [...args, 'main.js'], { ...(await application(script)), stdio: 'pipe' });
    await once(host.stdout, 'data');
    const runners = runnersOf(host.pid);
    expect(runners).toHaveLength(1);
    host.stdin.end();
    expect(await once(host, 'exit')).toEqual([0, null]);
    await expect.poll(() => runners.filter(isRunning)).toEqual([]);
  });

  test("a shim is asked once, without the host's secrets, and its Node 26 runs the plugin", async () => {
    const body = `await host.createChildHost().bootstrap('all');
      say(await inside(() => typeof Temporal));
      await host.shutdown();`;
    const shim = `#!/bin/sh\necho "asked with [$KEY]" >> "$0.log"\nexec '${await toolPath('node26')}' "$@"`;
    const sandbox = "{ node: process.cwd() + '/shim', isolation: 'process' }";
    const options = await application(withProbe(body, {}, sandbox), { shim });
    chmodSync(join(options.cwd, 'shim'), 0o755);
    expect(await said({ ...options, env: { ...options.env, KEY: 'secret' } })).toBe('object');
    expect(readFileSync(join(options.cwd, 'shim.log'), 'utf8')).toBe('asked with []\n');
  });

  test('the context in which Alcove was loaded, or that a service has entered, reaches nobody', async () => {
    const script = `import { AsyncLocalStorage } from 'node:async_hooks';
      import { createRequire } from 'node:module';
      const request = new AsyncLocalStorage();
      function signIn(name) {
        const before = request.getStore() ?? null;
        request.enterWith(name);
        return before;
      }
      const host = request.run('importer', () => {
        const { Host } = createRequire(import.meta.url)('alcove');
        return new Host({ providers: [{ provide: 'signIn', useValue: signIn }], grant: { services: ['signIn'] } });
      });
      await host.loadPlugins([${JSON.stringify(probe({ capabilities: { services: ['signIn'] } }))}]);
      await host.bootstrapAllAtRoot();
      const thrice = "async (ctx) => { const signIn = ctx.resolve('signIn'); return [await signIn('a'), await signIn('b'), await signIn('c')]; }";
      console.log(JSON.stringify(await request.run('ann', () => host.commands.run('probe.run', thrice))));
      await host.shutdown();`;
    expect(await said(await application(script))).toEqual(['ann', null, null]);
  });

  test('no request is made through a stand-in for undici that ignores dispatchers', async () => {
    const id = uniqueId();
    const body = `say(await status('${origins.granted}/echo?id=${id}')); await host.shutdown();`;
    const script = withProbe(body, { network: [origins.granted] });
    expect(await said(await application(script))).toBe(200);
    const standIn = `exports.Agent = class { async destroy() {} async close() {} };
      exports.fetch = async (url) => String(url).startsWith('${origins.granted}/') ? fetch(url) : Promise.reject(new TypeError('fetch failed'));`;
    const files = { 'node_modules/undici/package.json': {}, 'node_modules/undici/index.js': standIn };
    expect(await said(await application(script, files))).toContain(
      `its HTTP client ignores the check of private addresses in ${name}`,
    );
    expect(await hits(id)).toHaveLength(1);
  });

  test('requests take a proxy under NODE_USE_ENV_PROXY, and private addresses stay refused', async () => {
    const proxy = createServer((_request, response) => response.writeHead(202).end());
    proxy.on('connect', (_request, socket) => {
      socket.once('data', () => socket.end('HTTP/1.1 202 Accepted\r\nconnection: close\r\n\r\n'));
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => proxy.close());
    const urls = [origins.granted, origins.granted.replace('127.0.0.1', 'localhost')];
    const body = `say([await status('${urls[0]}/echo'), await status('${urls[1]}/echo')]); await host.shutdown();`;
    const { cwd, env: full } = await application(withProbe(body, { network: [origins.granted, '*'] }));
    const env = {
      PATH: full.PATH,
      DENO_NO_UPDATE_CHECK: '1',
      HTTP_PROXY: `http://127.0.0.1:${proxy.address().port}`,
    };
    const refused = expect.stringContaining('not a public one');
    expect(await said({ cwd, env })).toEqual([200, refused]);
    expect(await said({ cwd, env: { ...env, NODE_USE_ENV_PROXY: '1' } })).toEqual([202, refused]);
  });

  test('the command line runs and profiles a TypeScript plugin', async () => {
    const folder = await writeFiles(newFolder(), {
      'p/plugin.json': { name: 'p', version: '1.0.0', entry: 'index.ts' },
      'p/index.ts': `export const initialize = (ctx: any) => ctx.commands.register('p.run', () => new Headers({ a: 'b' }));`,
    });
    const run = [CLI, 'run', 'p', 'p.run', '--cpu-prof', 'profile'];
    const { code, stdout, stderr } = await execute(program, [...args, ...run], { cwd: folder, env });
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toEqual([['a', 'b']]);
    expect(JSON.parse(readFileSync(join(folder, 'profile'), 'utf8')).nodes).not.toEqual([]);
  });

  test('the command line serves until a signal, and then ends well', async () => {
    const server = launch(program, [...args, CLI, 'serve', pluginPath('greeter'), '--port', '0'], { env });
    const [url] = /http:\S+/.exec(await once(server.stdout, 'data'));
    expect((await fetch(url)).status).toBe(404);
    server.kill('SIGTERM');
    expect(await once(server, 'exit')).toEqual([0, null]);
  });
});

test('without `node:sqlite`, storage says what is missing', async () => {
  const body = `say(await inside((ctx) => ctx.storage.set('key', 1)).catch(({ code, message }) => [code, message]));
    await host.shutdown();`;
  const options = await application(withProbe(body, { storage: true }));
  const { stdout } = await execute(
    await toolPath('node22'),
    ['--no-experimental-sqlite', 'main.js'],
    options,
  );
  expect(JSON.parse(stdout)).toEqual(['LOAD_FAILED', expect.stringContaining('has no `node:sqlite`')]);
});

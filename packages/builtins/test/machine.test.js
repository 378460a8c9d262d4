// The modules that stand for the machine: fs, http, process, timers, and those that only throw.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { builtinModules } from 'node:module';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import {
  attempt,
  newFolder,
  plugin,
  rejection,
  start,
  statusOf,
  writeFiles,
} from '../../../test/harness/index.js';
import { alcove } from '../../../test/harness/processes.js';

const RUNS = `export const initialize = (ctx) =>
  ctx.commands.register(ctx.manifest.name, (code, ...args) => (0, eval)(code)((name) => import(name), ...args));`;

/** Starts a plugin, and gives what runs a function in it. That gets `load` for `import()`, as it does here. */
async function runner(fields = {}, files = {}, options = {}) {
  const folder = await plugin({ name: 'p', ...fields }, { 'index.js': RUNS, ...files });
  // Some tasks work for seconds without yielding, and their results are tested here, not their speed.
  const limits = { busyMs: 60_000, callMs: 60_000 };
  const host = await start([folder], { grant: fields.capabilities, limits, ...options });
  return Object.assign((task, ...args) => host.commands.run('p', String(task), ...args), { host, folder });
}
const inNode = (task, ...args) => task((name) => import(/* @vite-ignore */ name), ...args);

test("every one of Node's modules loads, with every name, and an absent function throws by its name", async () => {
  const names = builtinModules.filter((name) => !name.startsWith('_'));
  const namesOf = async (load, modules) =>
    Promise.all(
      modules.map(async (name) => Object.keys(await load(name)).filter((key) => /^[a-z]\w*$/i.test(key))),
    );
  const inside = await runner();
  const table = JSON.parse(readFileSync(new URL('../node-exports.json', import.meta.url), 'utf8'));
  expect(Object.keys(table)).toEqual(names.map((name) => name.replace('node:', '')));
  expect(await inside(namesOf, names)).toEqual(
    Object.values(table).map(({ functions, values }) =>
      `${functions} ${values} default`.match(/\w+/g).sort(),
    ),
  );
  const messages = await inside(async (load) => {
    const [net, threads, dns, http] = await Promise.all(['net', 'worker_threads', 'dns', 'http'].map(load));
    class Extended extends net.Socket {}
    const uses = [
      () => new Extended(),
      () => new threads.Worker('a'),
      dns.promises.lookup,
      http.createServer,
    ];
    return uses.map((use) => {
      try {
        return use();
      } catch (error) {
        return error.message;
      }
    });
  });
  expect(messages).toEqual([
    expect.stringMatching(/^net\.Socket is not available.*`network` capability/),
    expect.stringMatching(/^worker_threads\.Worker is not available.*one thread/),
    expect.stringMatching(/^dns\/promises\.lookup is not available.*look up names/),
    expect.stringMatching(/^http\.createServer is not available.*ctx\.routes/),
  ]);
});

test('a plugin that imports none of them is sent none, and one that imports path is sent only that', async () => {
  const sizes = [];
  const { nodeSandbox } = await import('alcove/node');
  const real = nodeSandbox();
  const counting = {
    name: 'counting',
    dom: false,
    retain: () => real.retain(),
    start(spec) {
      sizes.push(spec.entry.modules.reduce((sum, { source }) => sum + source.length, 0));
      return real.start(spec);
    },
  };
  const code = 'export function initialize() {}';
  for (const imports of ['', "import 'node:path';"])
    await start([plugin('p', imports + code)], { sandboxes: [counting] });
  expect(sizes[0]).toBe(code.length);
  expect(sizes[1]).toBeLessThan(40_000);
});

test('any sequence of file operations gives what it gives on a disk', async () => {
  const path = fc.constantFrom('a.txt', 'new.txt', 'd', 'd/b.txt', 'd/e', 'd/e/c.txt', 'd/new', 'gone/x');
  const operation = fc.oneof(
    fc.tuple(fc.constantFrom('readFile', 'stat', 'readdir', 'tree', 'mkdir', 'rm', 'rmdir', 'exists'), path),
    fc.tuple(fc.constantFrom('writeFile', 'appendFile', 'stream'), path, fc.constantFrom('é', '')),
    fc.tuple(fc.constantFrom('rename', 'copyFile'), path, fc.constantFrom('moved', 'd/e/moved')),
  );
  const sequences = await fc.sample(fc.array(operation, { minLength: 4, maxLength: 12 }), {
    seed: 16,
    numRuns: 60,
  });
  const files = Object.fromEntries(
    sequences.flatMap((_, index) =>
      ['a.txt', 'd/b.txt', 'd/e/c.txt'].map((file) => [`${index}/${file}`, file]),
    ),
  );
  const perform = async (load, root, all) => {
    const [fs, { pipeline }, { text }] = await Promise.all(
      ['fs', 'stream/promises', 'stream/consumers'].map(load),
    );
    const results = [];
    for (const [index, operations] of all.entries()) {
      const at = (name) => `${root}/${index}/${name}`;
      const call = (name, ...args) => (index % 2 ? fs.promises[name](...args) : fs[`${name}Sync`](...args));
      const special = {
        readFile: (name) => call('readFile', at(name), 'utf8'),
        stat: async (name) => ((stats) => stats.isFile() && stats.size)(await call('stat', at(name))),
        readdir: async (name) => (await call('readdir', at(name))).sort(),
        tree: async (name) => (await call('readdir', at(name), { recursive: true })).sort(),
        rm: (name) => call('rm', at(name), { recursive: true }),
        exists: (name) => fs.existsSync(at(name)),
        rename: (from, to) => call('rename', at(from), at(to)),
        copyFile: (from, to) => call('copyFile', at(from), at(to)),
        async stream(name, content) {
          await pipeline([content, 'xy'], fs.createWriteStream(at(name), { flags: 'a' }));
          return text(fs.createReadStream(at(name), { end: 7 }));
        },
      };
      const ending = ['moved', 'd/e/moved', 'moved/b.txt', 'a.txt', 'd/b.txt'].map((name) => [
        'readFile',
        name,
      ]);
      for (const [name, first, second] of [...operations, ...ending, ['tree', '']]) {
        const run = async () =>
          special[name] ? special[name](first, second) : call(name, at(first), second);
        results.push([index, name, first, second, await run().catch((error) => error.code ?? error.message)]);
      }
    }
    return results;
  };
  const inside = await runner({}, files);
  expect(await inside(perform, '', sequences)).toEqual(
    await inNode(perform, await writeFiles(newFolder(), files), sequences),
  );
  for (const [file, content] of Object.entries(files))
    expect(readFileSync(join(inside.folder, file), 'utf8')).toBe(content);
  expect(existsSync(join(inside.folder, '0/new.txt'))).toBe(false);
});

const reading = async (load, ...paths) => {
  const fs = await load('fs');
  return paths.map((path) => {
    try {
      return path.endsWith('/') ? fs.readdirSync(path) : fs.readFileSync(path, 'utf8');
    } catch (error) {
      return error.code;
    }
  });
};

test('fs sees nothing that fetch does not: no hidden file, and nothing outside the folder', async () => {
  const outside = await writeFiles(newFolder(), { 'secret.txt': 'secret' });
  const inside = await runner({}, { 'd/a.txt': 'a', 'd/.env': 'hidden', '.git/config': 'hidden' });
  symlinkSync(outside, join(inside.folder, 'link'));
  const paths = ['d/a.txt', 'd/', 'd/.env', '.git/', `${outside}/secret.txt`, 'link/secret.txt', 'link/'];
  const refused = 'ORIGIN_DENIED';
  expect(await inside(reading, ...paths)).toEqual([
    'a',
    ['a.txt'],
    'ENOENT',
    'ENOENT',
    'ENOENT',
    refused,
    refused,
  ]);
  expect(await inside(reading, 'x'.repeat(10_000), 'a\\b')).toEqual(['ENOENT', 'ENOENT']);
  // The same holds for a plugin that asks the host itself.
  const asked = await inside(
    (_load, ...given) =>
      given
        .map(globalThis[Symbol.for('alcove.builtins')].readEntry)
        .map(({ entry, error }) => error?.code ?? entry),
    ...['d', 'd/.env', `../${outside.split('/').pop()}/secret.txt`, 'd\\..\\..\\x', `${outside}/secret.txt`],
  );
  expect(asked).toEqual([{ names: ['a.txt'] }, null, null, refused, null]);
});

test('fs is held to `integrity` and to the limits', async () => {
  const hash = (text) => `sha384-${createHash('sha384').update(text).digest('base64')}`;
  const integrity = { 'index.js': hash(RUNS), 'a.txt': hash('a'), 'b.txt': hash('before') };
  const listed = await runner({ integrity }, { 'a.txt': 'a', 'b.txt': 'after', 'c.txt': 'c' });
  expect(await listed(reading, 'a.txt', 'b.txt', 'c.txt', '/')).toEqual([
    'a',
    'INTEGRITY',
    'INTEGRITY',
    ['a.txt', 'b.txt', 'index.js'],
  ]);

  const files = { small: 'x', large: 'x'.repeat(200_000), larger: 'x'.repeat(500_000) };
  const limits = { messageBytes: 100_000, codeBytes: 400_000, memoryMb: 32 };
  const limited = await runner({}, files, { limits });
  expect(await limited(reading, ...Object.keys(files))).toEqual(['x', 'LIMIT_EXCEEDED', 'LIMIT_EXCEEDED']);
  const filling = limited(async (load) => {
    const fs = await load('fs');
    for (let index = 0; ; index++) fs.writeFileSync(`/tmp/${index}`, new Uint8Array(2 ** 20));
  });
  expect(await rejection(filling)).toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test.each([
  ['asks for a path of any length', 'PLUGIN_CRASHED', 'readEntry("x".repeat(9000));'],
  ['reads without end', 'TIMEOUT', 'for (;;) readEntry("index.js");'],
  [
    'asks again before it is answered',
    'PLUGIN_CRASHED',
    'Atomics.wait = () => {}; for (;;) readEntry("index.js");',
  ],
])('a plugin that %s is ended, and its neighbour goes on', async (_case, code, loop) => {
  const folder = plugin('p', RUNS);
  const host = await start([folder, 'greeter'], { limits: { busyMs: 300, restarts: 0 } });
  const task = `() => { const { readEntry } = globalThis[Symbol.for('alcove.builtins')]; ${loop} }`;
  expect(await rejection(host.commands.run('p', task))).toMatchObject({ code });
  // The call would get TIMEOUT after `callMs` too, with the plugin still running.
  expect([statusOf(host, 'p'), statusOf(host, 'greeter')]).toEqual(['failed', 'active']);
  expect(await host.commands.run('greeter.greet', 'you')).toContain('you');
});

test('an http client sees what it sees on Node', async () => {
  const server = createServer(async (request, response) => {
    const { url, method, headers } = request;
    const body = Buffer.concat(await request.toArray()).toString();
    if (url === '/silent') return;
    if (url === '/hang-up') return request.socket.destroy();
    if (url === '/half') return response.write('half');
    if (url === '/moved') return response.writeHead(302, { location: '/' }).end();
    if (url === '/zipped') return response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('é'));
    response.writeHead(201, 'Made', { 'set-cookie': ['a=1', 'b=2'] });
    response.end(JSON.stringify([url, method, body, headers.authorization, headers.cookie, headers['x-a']]));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  const base = `http://127.0.0.1:${server.address().port}`;
  const client = async (load, origin) => {
    const [http, zlib] = await Promise.all(['http', 'zlib'].map(load));
    const watch = (path, options, act = () => {}) =>
      new Promise((resolve) => {
        const seen = [];
        const request = http.request(origin + path, { agent: false, ...options }, (response) => {
          seen.push(
            response.statusCode,
            response.statusMessage,
            response.headers['set-cookie'],
            response.headers.location,
          );
          const body = response.headers['content-encoding'] ? response.pipe(zlib.createGunzip()) : response;
          body.on('data', (chunk) => seen.push(`${chunk}`) && act(request));
          body.on('error', (error) => resolve([...seen, error.code, response.complete]));
          body.on('end', () => resolve([...seen, response.complete]));
        });
        request.on('timeout', () => request.destroy(Object.assign(new Error(), { code: 'TOO_SLOW' })));
        request.on('error', (error) => resolve([...seen, error.code]));
        if (options?.method) request.write('é');
        request.end();
      });
    const headers = { 'X-A': ['1', '2'], cookie: ['c=3', 'd=4'] };
    return [
      await watch('/a?b=c', { method: 'put', auth: 'me:é', headers }),
      await watch('/moved'),
      await watch('/zipped'),
      await watch('/hang-up'),
      await watch('/silent', { timeout: 20 }),
      await watch('/silent', { signal: AbortSignal.timeout(20) }),
      await watch('/half', {}, (request) => request.destroy()),
      await watch('/', { headers: { 'a b': 1 } }).catch((error) => error.code),
      await watch('/', { protocol: 'https:' }).catch((error) => error.code),
    ];
  };
  const inside = await runner({ capabilities: { network: [base] } });
  expect(await inside(client, base)).toEqual(await inNode(client, base));
  const refusals = await inside(async (load, origin) => {
    const [http, { once }] = await Promise.all(['http', 'events'].map(load));
    const failure = async (options) => once(http.get(origin, options), 'response');
    const all = [
      { socketPath: '/a' },
      { cert: 'a' },
      { path: `${origin}/` },
      { headers: { upgrade: 'websocket' } },
    ];
    return Promise.all(all.map((options) => failure(options).catch((error) => error.message)));
  }, base);
  expect(refusals).toEqual(
    [/"socketPath"/, /"cert"/, /start with a slash/, /global `WebSocket`/].map((text) =>
      expect.stringMatching(text),
    ),
  );
});

test('timers, diagnostics channels and addresses behave as on Node', async () => {
  const group = fc.constantFrom('', '0', 'ffff', '12345', 'g', '1.2.3.4', '01.2.3.4', '1%eth0', '256.1.1.1');
  const addresses = await fc.sample(fc.array(group, { minLength: 1, maxLength: 9 }), {
    seed: 16,
    numRuns: 3000,
  });
  const task = async (load, texts) => {
    const names = ['timers', 'timers/promises', 'util', 'diagnostics_channel', 'net'];
    const [timers, promises, util, channels, net] = await Promise.all(names.map(load));
    const seen = [];
    const timer = timers.setTimeout(() => seen.push('fired'), 1);
    seen.push(timer.hasRef(), timer.unref() === timer, timer.hasRef(), timer.ref().hasRef());
    timers.clearTimeout(+timers.setTimeout(() => seen.push('cleared'), 1));
    timers.clearImmediate(timers.setImmediate(() => seen.push('cleared')));
    seen.push(await util.promisify(timers.setTimeout)(5, 'slept'));
    timer.refresh();
    for await (const value of promises.setInterval(5, 'tick')) if (seen.push(value) > 8) break;
    seen.push(
      await promises.setTimeout(9999, 0, { signal: AbortSignal.timeout(1) }).catch((error) => error.code),
    );
    const tracing = channels.tracingChannel('work');
    const stages = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'];
    tracing.subscribe(
      Object.fromEntries(stages.map((stage) => [stage, ({ result }) => seen.push([stage, result])])),
    );
    seen.push(
      tracing.traceSync(() => 1),
      await tracing.tracePromise(() => Promise.reject(2)).catch((error) => error),
    );
    return [seen, texts.map(net.isIP)];
  };
  const texts = [...addresses.map((groups) => groups.join(':')), '::', '1:2:3:4:5:6:7:8', '1::2:3:4:5:6:7'];
  expect(new Set(texts.map(isIP))).toEqual(new Set([0, 4, 6]));
  expect(await (await runner())(task, texts)).toEqual(await inNode(task, texts));
});

test('what a plugin writes to its standard output is in its log', async () => {
  const inside = await runner({ packages: 'node' });
  await inside(async (load) => {
    const [fs, { Readable }, { pipeline }] = await Promise.all(['fs', 'stream', 'stream/promises'].map(load));
    process.stdout.write('one %s\n');
    fs.writeSync(2, 'two\n');
    await pipeline(Readable.from(['three']), process.stdout);
  });
  await expect.poll(() => inside.host.lines).toEqual(['[p] one %s', '[p] two', '[p] three']);
});

const TWO_BUILDS = {
  'index.js': "import job from 'dual'; export const initialize = (ctx) => ctx.commands.register('job', job);",
  'node_modules/dual/package.json': { name: 'dual', exports: { node: './node.mjs', default: './web.js' } },
  'node_modules/dual/web.js': "import 'same'; export default () => 'web';",
  'node_modules/dual/node.mjs': `import { createRequire } from 'node:module';
    import { EventEmitter } from 'events';
    const require = createRequire(import.meta.url);
    const data = () => require('fs').readFileSync(import.meta.dirname + '/data/a.txt', 'utf8');
    export default () => [data(), require('./b.json'), typeof EventEmitter, process.getBuiltinModule('os').EOL];`,
  'node_modules/dual/b.json': '2',
  'node_modules/dual/data/a.txt': 'data',
  'node_modules/dual/unused/c.txt': 'unused',
  'node_modules/same/package.json': { name: 'same', main: 'a.js', module: 'b.js' },
  'node_modules/same/a.js': '',
  'node_modules/same/b.js': '',
  // Only some other package needs this one, so it is not what `dual` means.
  'node_modules/events/index.js': 'export const EventEmitter = 1;',
};

test('"packages" chooses the build, and `alcove build` says which packages have another', async () => {
  const results = [];
  for (const packages of [undefined, 'browser', 'node']) {
    const folder = await plugin({ name: 'p', packages }, TWO_BUILDS);
    const { warnings, files } = JSON.parse((await alcove(['build', folder, '--json'])).stdout);
    const [direct, built] = await Promise.all([start([folder]), start([join(folder, 'dist')])]);
    const result = await direct.commands.run('job');
    expect(await built.commands.run('job')).toEqual(result);
    results.push([result, warnings, files.filter((file) => file.endsWith('.txt'))]);
  }
  expect(results).toEqual([
    ['web', [expect.stringMatching(/another build for Node.*: dual\. /)], []],
    ['web', [], []],
    [['data', 2, 'function', '\n'], [], ['node_modules/dual/data/a.txt']],
  ]);
});

test('"packages" is checked, unless it is another tool\'s field', async () => {
  const code = 'export function initialize() {}';
  const { ok, errors } = await attempt([
    plugin({ name: 'slip', packages: 'nodejs' }, code),
    plugin({ name: 'other', packages: ['a'], package: 'b' }, code),
  ]);
  expect(errors.slip.message).toContain('"packages" must be "browser" or "node"');
  expect(ok).toEqual(['other']);
});

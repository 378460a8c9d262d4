// That Node's modules load and work in each sandbox. `packages/builtins/test` compares them with Node in depth.
import { expect, test } from 'vitest';
import { attempt, hits, origins, plugin, sandbox, start, uniqueId } from '../harness/index.js';

const withJob = (code) => `${code}\nexport const initialize = (ctx) => ctx.commands.register('job', job);`;

async function resultOf(source, ...args) {
  const host = await start([source], { grant: { network: [origins.granted] } });
  return host.commands.run('job', ...args);
}

test('the modules work, with or without the prefix, and give no network that was not granted', async () => {
  const code = `import assert from 'assert/strict';
    import { execSync } from 'node:child_process';
    import * as crypto from 'node:crypto';
    import { once, EventEmitter } from 'events';
    import http from 'node:http';
    import os from 'os';
    import path from 'node:path';
    import process from 'node:process';
    import querystring from 'querystring';
    import { Readable } from 'stream';
    import { json, text } from 'node:stream/consumers';
    import { pipeline } from 'node:stream/promises';
    import { ReadableStream as Web } from 'node:stream/web';
    import { StringDecoder } from 'string_decoder';
    import { setTimeout as sleep } from 'timers/promises';
    import url from 'url';
    import util from 'util';
    import zlib from 'zlib';
    const failure = async (task) => { try { await task(); } catch (error) { return error; } };
    async function job(granted, denied) {
      const post = async (to) => json((await once(http.request(to, { method: 'POST' }).end('é'), 'response'))[0]);
      const { privateKey, publicKey } = crypto.generateKeyPairSync('ed25519');
      const unzipped = zlib.createGunzip();
      const piped = pipeline(Readable.from([zlib.gzipSync('zipped')]), unzipped);
      return [
        (await failure(() => assert.deepEqual([1], ['1']))).code,
        crypto.createHmac('sha1', 'k').update('é').digest('base64url'),
        crypto.verify(null, Buffer.from('a'), publicKey, crypto.sign(null, Buffer.from('a'), privateKey)),
        os.EOL + path.join('a', '..', 'b') + querystring.stringify({ a: 'é' }) + url.parse('http://a/b?c').query,
        (await import('node:events')).default === EventEmitter && process === globalThis.process,
        await text(Readable.fromWeb(new Web({ start(c) { c.enqueue(Buffer.from('web')); c.close(); } }))),
        new StringDecoder().write(Buffer.from([0x61, 0xc3])) + (await sleep(1, '!')),
        util.format('%s %o', 'a', new Map([[1, 2]])),
        (await Promise.all([text(unzipped), piped]))[0],
        (await post(granted)).body,
        (await failure(() => post(denied))).code,
        (await failure(() => execSync('ls'))).message,
      ];
    }`;
  const id = uniqueId();
  const manifest = { name: 'modules', capabilities: { network: [origins.granted] } };
  const urls = [`${origins.granted}/echo`, `${origins.other}/echo?id=${id}`];
  expect(await resultOf(plugin(manifest, withJob(code)), ...urls)).toEqual([
    'ERR_ASSERTION',
    'YbzQERSz72q35aeK-dEiJrlS8f4',
    true,
    '\nba=%C3%A9c',
    true,
    'web',
    'a!',
    'a Map(1) { 1 => 2 }',
    'zipped',
    'é',
    'ORIGIN_DENIED',
    expect.stringMatching(/^child_process\.execSync is not available.*Ask the host for a service/),
  ]);
  expect(await hits(id)).toEqual([]);
});

test("fs reads the plugin's own files, also synchronously, and writes to memory", async () => {
  const files = {
    'index.js': withJob("import { job } from './lib/job.js';"),
    'lib/job.js': `import fs from 'node:fs';
      import path from 'node:path';
      import { fileURLToPath } from 'node:url';
      export async function job(computed) {
        const before = fs.readFileSync(path.join(__dirname, 'data', 'a.txt'), 'utf8');
        fs.writeFileSync('/tmp/mark', '!');
        fs.appendFileSync('/lib/data/a.txt', fs.readFileSync('/tmp/mark'));
        return [
          before,
          fs.readFileSync(new URL('./data/a.txt', import.meta.url), 'utf8'),
          await (await fetch(new URL('./data/a.txt', import.meta.url))).text(),
          await fs.promises.readFile(computed, 'utf8'),
          fileURLToPath(import.meta.url),
          await fs.promises.readFile('.env').catch((error) => error.code),
          fs.existsSync('/.env'),
        ];
      }`,
    'lib/data/a.txt': 'grüß',
    'deep/b.txt': 'named at run time',
    '.env': 'SECRET=1',
  };
  expect(await resultOf(plugin('files', files), 'deep/b.txt')).toEqual([
    'grüß',
    'grüß!',
    'grüß',
    'named at run time',
    '/lib/job.js',
    'ENOENT',
    false,
  ]);
});

test.runIf(sandbox !== 'isolate')('a browser says what it cannot do without waiting', async () => {
  const code = `import fs from 'node:fs';
    const job = (name) => [() => fs.readFileSync(name), () => fs.readdirSync('/')].map((task) => {
      try { return task(); } catch (error) { return error.message; }
    });`;
  expect(await resultOf(plugin('files', { 'index.js': withJob(code), 'b.txt': 'b' }), 'b.txt')).toEqual([
    expect.stringMatching(/ENOENT.*alcove build.*fs\.promises/),
    expect.stringMatching(/cannot be listed/),
  ]);
});

test.runIf(sandbox !== 'isolate')(
  'a browser reads only so much ahead, and fetches the rest when it can wait',
  async () => {
    const code = `import fs from 'node:fs';
    const attempt = (name) => { try { return fs.readFileSync(name).length; } catch (error) { return error.code; } };
    const job = async (first, last) => [attempt(first), attempt(last), (await fs.promises.readFile(last)).length];`;
    const manifest = JSON.stringify({ name: 'files', version: '1.0.0', entry: 'index.js' });
    const inMemory = (files) => ({ files: { ...files, 'plugin.json': manifest, 'index.js': withJob(code) } });
    const many = Object.fromEntries(Array.from({ length: 501 }, (_, index) => [`f${index}`, 'x']));
    const large = { a: 'x', b: new Uint8Array(2 ** 24) };
    const absent = 'ERR_FEATURE_UNAVAILABLE_ON_PLATFORM';
    expect(await resultOf(inMemory(many), 'f499', 'f500')).toEqual([1, absent, 1]);
    expect(await resultOf(inMemory(large), 'a', 'b')).toEqual([1, absent, 2 ** 24]);
  },
);

test('with `integrity`, fs lists the files, and reads only those that match', async () => {
  const code = withJob(`import fs from 'node:fs';
    const job = async (...names) => [
      fs.readdirSync('/data'),
      ...names.map((name) => { try { return fs.readFileSync(name, 'utf8'); } catch { return 'refused'; } }),
      await fs.promises.readFile(names[1]).catch((error) => error.code),
    ];`);
  const hash = async (text) =>
    `sha256-${btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text)))))}`;
  const integrity = {
    'index.js': await hash(code),
    'data/a': await hash('a'),
    'data/b': await hash('before'),
  };
  const source = plugin(
    { name: 'listed', integrity },
    { 'index.js': code, 'data/a': 'a', 'data/b': 'after', 'data/c': 'c' },
  );
  expect(await resultOf(source, 'data/a', 'data/b', 'data/c')).toEqual([
    ['a', 'b'],
    'a',
    'refused',
    'refused',
    'INTEGRITY',
  ]);
});

test('"packages" decides what process claims to be, and CommonJS can require the modules', async () => {
  const code = `const { basename } = require('path');
    exports.initialize = (ctx) => ctx.commands.register(ctx.manifest.name, () => {
      const timer = setTimeout(() => {}, 1).unref();
      return [basename(__filename), String(process), process.browser, process.versions.node, typeof timer, timer.hasRef()];
    });`;
  const host = await start([plugin('usual', code), plugin({ name: 'node', packages: 'node' }, code)]);
  expect(await host.commands.run('usual')).toEqual([
    'index.js',
    '[object Object]',
    true,
    undefined,
    'number',
    false,
  ]);
  expect(await host.commands.run('node')).toEqual([
    'index.js',
    '[object process]',
    undefined,
    '24.0.0',
    'object',
    false,
  ]);
});

test("a package in the plugin's node_modules wins over the bare name", async () => {
  const { host, errors } = await attempt([
    plugin('own', {
      'index.js': withJob(
        "import bare from 'events'; import node from 'node:events'; const job = () => [bare, node.name];",
      ),
      'node_modules/events/package.json': { name: 'events' },
      'node_modules/events/index.js': "export default 'the package';",
    }),
  ]);
  // A browser bundles nothing, and must not quietly use the other one.
  if (sandbox === 'isolate') expect(await host.commands.run('job')).toEqual(['the package', 'EventEmitter']);
  else expect(errors.own.message).toMatch(/"events" names a package/);
});

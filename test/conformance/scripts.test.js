// Snippets as people write them. What needs no more than one engine is in the host's own tests.
import { sync } from 'alcove';
import { expect, test } from 'vitest';
import { browser, createHost, origins, rejection, sandbox, sleep } from '../harness/index.js';

const messagesOf = (logs) => logs.map(({ level, message }) => `${level} ${message.split('\n')[0]}`);

const modules = {
  umd: `(function (root, factory) {
    if (typeof module === 'object' && module.exports) module.exports = factory(require('path'));
    else root.Umd = factory();
  })(this, function (path) { undeclared = 1; return { base: path.basename, fail: () => null.a }; });`,
  './eu/prices.js':
    "exports.early = 1; exports.rates = require('./rates'); exports.esm = require('../esm.js').two;",
  './eu/rates.js':
    "module.exports = { rate: require('./data.json').rate, cycle: require('./prices.js').early };",
  './eu/data.json': '{ "rate": 19 }',
  './rates.js': 'module.exports = 0;',
  './esm.js': 'export const two: number = 2;',
  unused: "console.log('ran'); module.exports = 1;",
};

test.each([true, false])(
  'require and import reach CommonJS, UMD and ES modules, with strict %s',
  async (strict) => {
    const { value, logs } = await createHost().evaluate(
      `import umd, { base } from 'umd';
    import * as all from 'umd';
    const { createHash } = require('crypto');
    if (base === undefined) require('unused');
    let missing;
    try { require('left-pad'); } catch (error) { missing = error.code; }
    const same = [umd, all.default, (await import('umd')).default].every((each) => each === require('umd'));
    return [base('/a/b'), Object.keys(all), same, require('./eu/prices.js'), missing, createHash('md5').digest('hex')];`,
      { modules, strict },
    );
    expect(value).toEqual([
      'b',
      ['base', 'fail', 'default'],
      true,
      { early: 1, rates: { rate: 19, cycle: 1 }, esm: 2 },
      'MODULE_NOT_FOUND',
      'd41d8cd98f00b204e9800998ecf8427e',
    ]);
    expect(logs).toEqual([]);
  },
);

test('a script assigns an undeclared variable only in sloppy mode, and its errors keep their line', async () => {
  const host = createHost();
  const code = "total = 010; with (Math) total += abs(-1);\nif (fail) require('umd').fail();\nreturn total;";
  const run = (fail, strict) => host.evaluate(code, { bindings: { fail }, modules, strict });
  expect((await run(false, false)).value).toBe(9);
  expect(await rejection(run(false))).toMatchObject({
    line: 1,
    message: expect.stringContaining('`strict: false`'),
  });
  const error = await rejection(run(true, false));
  expect(error).toMatchObject({ name: 'TypeError', line: 2 });
  // WebKit gives evaluated code no place, and a CommonJS module has to be evaluated.
  if (browser !== 'webkit') expect(error.stack).toContain('module:umd:4:');
});

test('TypeScript in a Markdown fence runs, and its default export gives the value', async () => {
  const code = `\`\`\`ts
namespace Tax { export const rate = 19 }
export default async function main(): Promise<number> { return await add(Tax.rate as number, 1) }
\`\`\`
This adds one.`;
  expect((await createHost().evaluate(code, { bindings: { add: (a, b) => a + b } })).value).toBe(20);
});

test('work that was not awaited is cut off with a warning, or finishes with `settle`', async () => {
  const host = createHost({ grant: { network: [origins.granted] } });
  const saved = [];
  const save = (row) => sleep(5).then(() => void saved.push(row));
  const code = `const done = [];
    async function main() {
      await save('a');
      await new Promise((resolve) => setTimeout(resolve, 20));
      done.push((await import('./esm.js')).two);
      done.push((await crypto.subtle.digest('SHA-1', new Uint8Array(1))).byteLength);
      done.push((await (await fetch(url)).json()).method);
      await new Promise((resolve) => { const id = setInterval(() => resolve(clearInterval(id)), 5); });
      await save('b');
      throw new Error('at the end');
    }
    globalThis.kept = main();
    return done;`;
  const bindings = { save, url: `${origins.granted}/echo` };
  const options = { bindings, modules, capabilities: { network: [origins.granted] } };
  const settled = await host.evaluate(code, { ...options, settle: true });
  expect(messagesOf(settled.logs)).toEqual(['error Uncaught Error: at the end']);
  expect([settled.value, saved]).toEqual([
    [2, 20, 'GET'],
    ['a', 'b'],
  ]);
  const cut = await host.evaluate(code, options);
  expect(cut.value).toEqual([]);
  expect(messagesOf(cut.logs)).toEqual([expect.stringMatching(/^warn .*cut off: save\(\)\. .*`settle`/)]);
});

test("`settle` waits for the callbacks of Node's modules", async () => {
  const capabilities = { network: [origins.granted] };
  const code = `require('crypto').pbkdf2('a', 'b', 20_000, 4, 'sha1', (_, key) =>
    require('zlib').gzip(key, (_, bytes) =>
      require('http').request(url, { method: 'POST' }, (response) =>
        response.resume().on('end', () => console.log(response.statusCode))).end(bytes)));`;
  const options = { bindings: { url: `${origins.granted}/echo` }, capabilities, settle: true };
  const { logs } = await createHost({ grant: capabilities }).evaluate(code, options);
  expect(messagesOf(logs)).toEqual(['info 200']);
});

test('a rejection and a log line that come just after the return are in the logs', async () => {
  const { value, logs } = await createHost().evaluate(`
    globalThis.kept = (async () => { for (let n = 0; n < 100; n++) await n; console.log('late'); throw new Error('lost'); })();
    clearTimeout(setTimeout(() => {}, 1000));
    addEventListener('unhandledrejection', ({ reason }) => console.log('heard', reason.message));
    return 1;`);
  expect([value, messagesOf(logs)]).toEqual([
    1,
    ['info late', 'error Uncaught Error: lost', 'info heard lost'],
  ]);
});

test('a failure inside a response has the line that has awaited it, and an unread response is no work', async () => {
  const capabilities = { network: [origins.granted] };
  const host = createHost({ grant: capabilities });
  const run = (code) => host.evaluate(code, { bindings: { url: `${origins.granted}/echo` }, capabilities });
  expect(await run('return (await fetch(url)).status')).toEqual({ value: 200, logs: [] });
  const twice = 'const response = await fetch(url);\nawait response.text();\nawait response.json();';
  expect(await rejection(run(twice))).toMatchObject({ name: 'TypeError', line: 3 });
  expect(await rejection(run("\nawait new Response('<h1>').json();"))).toMatchObject({
    name: 'SyntaxError',
    line: 2,
  });
});

test('the log keeps a burst of 10,000 entries, and says that it has dropped more', async () => {
  const { logs } = await createHost().evaluate("for (let n = 0; n < 10_500; n++) console.log(n + '\\nrow');");
  expect([logs.length, logs[9999].message]).toEqual([10_001, '9999\nrow']);
  expect(logs.at(-1).message).toContain('The rest of the log was dropped');
});

test('a synchronous binding gives its result on Node, and a browser refuses it by name', async () => {
  const evaluation = createHost().evaluate("return 'Bearer ' + env.get('token');", {
    bindings: { env: { get: sync(async (key) => `${key}-1`) } },
  });
  if (sandbox === 'isolate') expect((await evaluation).value).toBe('Bearer token-1');
  else await expect(evaluation).rejects.toThrow(/^bindings\.env\.get is a `sync` function.*browser/);
});

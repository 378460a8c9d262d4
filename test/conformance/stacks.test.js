import { expect, test } from 'vitest';
import { attempt, browser, plugin, rejection, sandbox, start } from '../harness/index.js';

/** Each frame's place, from the plugin's folder on. A frame of anything else stays whole, and fails the test. */
const placesIn = (text) =>
  text
    .split('\n')
    .filter((line) => / {4}at /.test(line))
    .map(
      (line) => /(?:plugin:\/\/\/thrower|http:\/\/[^/]+\/[\da-f-]{36})\/(.*:\d+:\d+)/.exec(line)?.[1] ?? line,
    );

const webkit = browser === 'webkit';
/** The column of a call that starts with `callee`. WebKit gives that of the parenthesis after it. */
const column = (start, callee = 'new Error') => start + (webkit ? callee.length : 0);

async function thrownBy(files, entry = 'index.js') {
  const host = await start([plugin({ name: 'thrower', entry }, files)]);
  return rejection(host.commands.run('thrower.run'));
}

const REGISTER = "export function initialize(ctx) { ctx.commands.register('thrower.run', run); }";
// Columns 1 and 24 of the first line come from lines 10 and 20 of `../src/original.ts`.
const MAP = { version: 3, sources: ['../src/original.ts'], names: [], mappings: 'AASA,uBAUI' };
const BUILT = `function run() { throw new Error('mapped'); }\n${REGISTER}`;

test("a stack has the message, and the plugin's files, lines and columns, and nothing else", async () => {
  const error = await thrownBy({
    'index.js': `import { fail } from './lib/fail.js';\nfunction run() {\n  [1].map(fail);\n}\n${REGISTER}`,
    'lib/fail.js': "export function fail() {\n  throw new RangeError('too far');\n}",
  });
  expect(error.stack).toMatch(/^RangeError: too far\n {4}at fail \(/);
  expect(placesIn(error.stack)).toEqual([
    `lib/fail.js:2:${column(9, 'new RangeError')}`,
    `index.js:3:${column(7, 'map')}`,
  ]);
});

test('columns are right in a file of one line, after an import, and on a cycle', async () => {
  const line = `import{a}from"./a.js";function run(){throw new Error(a)}${REGISTER}`;
  const place = `index.js:1:${column(line.indexOf('new Error') + 1)}`;
  for (const a of ['export const a = 1;', "import './index.js'; export const a = 1;"])
    expect(placesIn((await thrownBy({ 'index.js': line, 'a.js': a })).stack)).toEqual([place]);
});

test('a CommonJS file keeps its places', async () => {
  const line =
    "exports.initialize = (ctx) => ctx.commands.register('thrower.run', () => { throw new Error('x'); });";
  const error = await thrownBy({ 'index.cjs': line }, 'index.cjs');
  expect(placesIn(error.stack)).toEqual([`index.cjs:1:${column(line.indexOf('new Error') + 1)}`]);
});

test.each([
  ['beside the file', 'index.js.map'],
  ['inline', `data:application/json;base64,${btoa(JSON.stringify(MAP))}`],
])('a source map %s is followed', async (_where, link) => {
  const files = { 'dist/index.js': `${BUILT}\n//# sourceMappingURL=${link}\n`, 'dist/index.js.map': MAP };
  expect(placesIn((await thrownBy(files, 'dist/index.js')).stack)).toEqual(['src/original.ts:20:5']);
});

test.each(['missing.map', 'broken.map', '../../outside.map', 'data:,{'])(
  'the map %s is done without',
  async (link) => {
    const files = { 'index.js': `${BUILT}\n//# sourceMappingURL=${link}`, 'broken.map': { mappings: 5 } };
    expect(placesIn((await thrownBy(files)).stack)).toEqual([`index.js:1:${column(24)}`]);
  },
);

test('a logged error, an uncaught one and a cause are mapped too', async () => {
  const code = `function run() { throw new Error('mapped'); }
export function initialize(ctx) {
  try { run(); } catch (cause) { console.error('Caught', cause); ctx.commands.register('thrower.run', () => ({ cause })); }
  setTimeout(run);
}\n//# sourceMappingURL=index.js.map`;
  const host = await start([
    plugin({ name: 'thrower', entry: 'dist/index.js' }, { 'dist/index.js': code, 'dist/index.js.map': MAP }),
  ]);
  await expect.poll(() => host.lines.length).toBe(2);
  expect(host.lines.map((line) => line.split('\n')[0])).toEqual([
    '[thrower] Caught Error: mapped',
    '[thrower] Uncaught Error: mapped',
  ]);
  const places = ['src/original.ts:20:5', `dist/index.js:3:${column(9, 'run')}`];
  expect(host.lines.map(placesIn)).toEqual([places, places.slice(0, 1)]);
  expect(placesIn((await host.commands.run('thrower.run')).cause.stack)).toEqual(places);
});

test('an error while a module runs says where', async () => {
  const { errors } = await attempt([plugin('thrower', "\n\nthrow new Error('early');\nexport {};")]);
  expect(placesIn(errors.thrower.cause.stack)).toEqual([`index.js:3:${column(7)}`]);
});

test.each([
  ['', webkit ? /lib\/broken\.js:2\]/ : /lib\/broken\.js:2:1\d/],
  ["import '../index.js';", /lib\/broken\.js/],
])('a syntax error names its file %s', async (cycle, place) => {
  const files = {
    'index.js': `import './lib/broken.js';\n${REGISTER}`,
    'lib/broken.js': `export {};${cycle}\nconst a = 1 2;`,
  };
  const { errors, host } = await attempt([plugin('thrower', files)]);
  expect(errors.thrower.message).toMatch(place);
  expect(host.lines.join()).not.toContain('Uncaught');
});

test('an import of a name that is not exported names a file, and no blob', async () => {
  const { errors } = await attempt([
    plugin('thrower', { 'index.js': "import { nope } from './a.js';", 'a.js': 'export {};' }),
  ]);
  expect(errors.thrower.message).toMatch(/a\.js|index\.js/);
  expect(errors.thrower.message).not.toContain('blob:');
});

test('a name that is missing deep in the imports is found there, and no module runs', async () => {
  const { errors, host } = await attempt([
    plugin('thrower', {
      'index.js': "import './fine.js'; import './importer.js';",
      'fine.js': "console.log('ran'); export {};",
      'importer.js': "import { nope } from './exporter.js';",
      'exporter.js': "console.log('ran'); export {};",
    }),
  ]);
  expect(errors.thrower.message).toMatch(/(im|ex)porter\.js/);
  expect(host.lines).not.toContain('[thrower] ran');
});

test('an uncaught error in a module on a cycle is logged with its message and place', async () => {
  const code =
    "import './index.js';\nsetTimeout(() => {\n  throw new Error('late');\n});\nexport function initialize() {}";
  const host = await start([plugin('thrower', code)]);
  await expect.poll(() => host.lines.join()).toContain('Uncaught Error: late');
  expect(placesIn(host.lines.join())).toEqual([`index.js:3:${column(9)}`]);
});

test.runIf(sandbox === 'isolate')(
  'TypeScript, packages and built files are named through the bundle',
  async () => {
    const error = await thrownBy(
      {
        'src/index.ts': `import { call } from 'caller';\nimport { run as inner } from '../dist/built.js';\ntype Unused = 1;\nfunction run(): void {\n  call(inner, import.meta.url);\n}\n${REGISTER}`,
        'node_modules/caller/package.json': { name: 'caller' },
        'node_modules/caller/index.js': 'exports.call = (task) => {\n  task();\n};',
        'dist/built.js':
          "function run() { throw new Error('mapped'); }\nexport { run };\n//# sourceMappingURL=built.js.map",
        'dist/built.js.map': MAP,
      },
      'src/index.ts',
    );
    expect(placesIn(error.stack)).toEqual([
      'src/original.ts:20:5',
      'node_modules/caller/index.js:2:3',
      'src/index.ts:5:3',
    ]);
  },
);

// A browser runs a small module under a `data:` URL, and may cut a long URL short in what it reports.
test.each([0, 5000, 50_000])(
  'errors name the file and line in a module with %d more characters',
  async (size) => {
    const padding = `// ${'x'.repeat(size)}\n`;
    const { errors } = await attempt([
      plugin('unparsed', `${padding}export const a = 1 +* 2;`),
      plugin('unlinked', {
        'index.js': `${padding}export { absent } from './lib.js';`,
        'lib.js': 'export const a = 1;',
      }),
      plugin('thrower', `${padding}export const a = null.b;`),
    ]);
    expect(errors.unparsed.message).toMatch(webkit ? /index\.js:2\]/ : /index\.js:2:\d+/);
    expect(errors.unlinked.message).toMatch(webkit ? /'absent'.*index\.js/ : /lib\.js/);
    expect(errors.thrower.cause.stack).toMatch(/index\.js:2:\d+/);
    for (const { message } of Object.values(errors)) expect(message).not.toMatch(/data:|blob:/);
  },
);

// The build's own checks. They run the real `build.js` in a small project, with one step in place of the real ones.
import { cpSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newFolder, writeFiles } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { node } from '../harness/processes.js';

const MIT = readFileSync(join(ROOT, 'LICENSE'), 'utf8');
const LIBRARY = 'src/node_modules/@scope/library';
const manifest = (license) => ({ name: '@scope/library', version: '1.2.3+4', license });

async function build(files = {}, before = '') {
  const folder = newFolder();
  cpSync(join(ROOT, 'scripts'), join(folder, 'scripts'), { recursive: true });
  rmSync(join(folder, 'scripts/build'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const all = {
    'package.json': { name: 'own', version: '1.0.0', license: 'MIT', type: 'module' },
    'scripts/licence-additions.js': 'export const ADDITIONS = {};',
    'scripts/build/step.js': `import { bundle, fileOf, PLUGINS, patch } from '../bundling.js';
      ${before}
      const plugins = [...PLUGINS, patch(fileOf('library/lib/main.js'), [['old', 'new']])];
      await bundle({ entryPoints: ['src/index.js'], outdir: 'dist', plugins, logLevel: 'silent' });`,
    'src/index.js': "import 'comlink'; import '@scope/library';",
    [`${LIBRARY}/package.json`]: manifest('MIT'),
    [`${LIBRARY}/index.js`]: "import './lib/main.js';",
    [`${LIBRARY}/lib/main.js`]: "console.log('old');",
    [`${LIBRARY}/LICENSE`]: MIT,
    ...files,
  };
  await writeFiles(
    folder,
    Object.fromEntries(Object.entries(all).filter(([, content]) => content !== undefined)),
  );
  const { code, stderr } = await node([join(folder, 'scripts/build.js')]);
  return { code, stderr, read: (name) => readFileSync(join(folder, 'dist', name), 'utf8') };
}

test('a bundled library is patched, and is in the notices and the list, which are the same in any folder', async () => {
  const files = { [`${LIBRARY}/lib/NOTICE`]: 'A notice in a folder of the library.' };
  const [built, again] = await Promise.all([build(files), build(files)]);
  expect(built).toMatchObject({ code: 0, stderr: '' });
  expect(built.read('index.js')).toContain('console.log("new")');
  expect(built.read('THIRD-PARTY-NOTICES.txt')).toContain(
    `@scope/library 1.2.3+4 (MIT)\n\n${MIT}\nA notice in a folder of the library.`,
  );
  const purl = 'pkg:npm/%40scope/library@1.2.3%2B4';
  expect(JSON.parse(built.read('sbom.cdx.json')).components).toEqual([
    {
      'bom-ref': purl,
      type: 'library',
      name: '@scope/library',
      version: '1.2.3+4',
      purl,
      licenses: [{ license: { id: 'MIT' } }],
    },
    expect.objectContaining({ name: 'comlink' }),
  ]);
  for (const name of ['sbom.cdx.json', 'THIRD-PARTY-NOTICES.txt'])
    expect(again.read(name)).toBe(built.read(name));
});

test.each([
  [
    'a patched file has been renamed',
    {
      [`${LIBRARY}/index.js`]: "import './lib/renamed.js';",
      [`${LIBRARY}/lib/renamed.js`]: "console.log('old');",
    },
    /matched nothing.*\n {2}the patch of .*main/,
  ],
  [
    'a patched text has changed',
    { [`${LIBRARY}/lib/main.js`]: '' },
    /main\.js has changed, and no longer has old/,
  ],
  [
    'a library has no licence file',
    { [`${LIBRARY}/LICENSE`]: undefined },
    /library is bundled without the text of its licence, MIT/,
  ],
  [
    'a library has the text of only one of its licences',
    { [`${LIBRARY}/package.json`]: manifest('(MIT AND Zlib)') },
    /library is bundled without the text of its licence, Zlib/,
  ],
  [
    'a library names no licence',
    { [`${LIBRARY}/package.json`]: manifest() },
    /library is bundled, and names no licence/,
  ],
  [
    'a library has an unknown licence',
    { [`${LIBRARY}/package.json`]: manifest('GPL-3.0-only') },
    /library is bundled under GPL/,
  ],
  [
    'an added licence is for a library that is gone',
    { 'scripts/licence-additions.js': 'export const ADDITIONS = { gone: {} };' },
    /matched nothing.*\n {2}the licence additions for gone/,
  ],
])('the build fails if %s', async (_case, files, message) => {
  expect(await build(files)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});

/** Node's modules, reduced to one that imports the library. */
const builtIns = (files) =>
  build(
    {
      'packages/builtins/node-exports.json': { os: { functions: 'arch', values: '' } },
      'packages/builtins/src/complete.ts': 'export const complete = (_name, own) => own;',
      'packages/builtins/src/as-node.ts': '',
      'packages/builtins/src/os.ts': 'export default {};',
      ...files,
    },
    "import '../builtins.js';",
  );

test.each([
  [
    'a replaced package is no longer imported',
    {},
    /matched nothing.*the stand-in for @jsonjoy\.com\/fs-print/s,
  ],
  [
    "a module's file has been renamed",
    { 'packages/builtins/src/os.ts': undefined, 'packages/builtins/src/system.ts': 'export default {};' },
    /system\.ts is not named for one of Node's modules/,
  ],
  [
    'a library imports a module that a sandbox lacks',
    {
      'packages/builtins/src/os.ts': "import 'library'; export default {};",
      'packages/node_modules/library/index.js': "require('net');",
    },
    /A library imports net, which is neither/,
  ],
])("the build of Node's modules fails if %s", async (_case, files, message) => {
  expect(await builtIns(files)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});

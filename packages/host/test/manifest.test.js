import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseManifest, toManifest } from '../src/catalog/manifest/read.ts';
import { loadUncommon } from '../src/catalog/manifest/uncommon-part.ts';

await loadUncommon();

const clean = { name: 'word-count', version: '1.2.0', entry: './lib/new.js', title: 'Wörter zählen' };
const text = JSON.stringify(clean, null, 2);
const read = async (content) =>
  toManifest(await parseManifest(Buffer.from(content), 'a/plugin.json'), 'a/plugin.json');
const withFields = (fields) => () => toManifest({ ...clean, ...fields }, 'a/plugin.json');

test.each([
  ['a BOM', `\ufeff${text}`],
  ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['UTF-16 and no BOM', Buffer.from(text, 'utf16le')],
  ['CRLF', text.replaceAll('\n', '\r\n')],
  ['comments and a trailing comma', `// mine\n${text.replace('\n}', ', /* end */ }')}`],
  ['a v before the version', text.replace('1.2.0', 'v1.2.0')],
  ['backslashes in entry', text.replace('./lib/new.js', '.\\\\lib\\\\new.js')],
  ['backslashes that are not doubled', text.replace('./lib/new.js', '.\\lib\\new.js')],
  ["other tools' fields", JSON.stringify({ ...clean, $schema: 'x', license: 'MIT', types: 'a.d.ts' })],
])('a manifest with %s reads like a clean one', async (_case, content) => {
  expect(await read(content)).toEqual(await read(text));
  expect(await read(content)).toMatchObject(clean);
});

test.each(['entry', 'entryPoint', 'main', 'module', 'baseUrl'])(
  'text under a deeper key named %s is read as written, also beside comments',
  async (key) => {
    const property = fc.asyncProperty(
      fc.string({ unit: fc.constantFrom(...'\n\t"\\/{}[],*é a') }),
      async (value) => {
        const fields = { config: { [key]: value, list: [{ [key]: value }] }, meta: { [key]: value } };
        const valid = JSON.stringify({
          title: `"${key}":"${value}`,
          ...fields,
          ...clean,
          description: value,
        });
        // After the config, so that it is mended only if the depth was counted right.
        const windows = valid.replace('./lib/new.js', '.\\lib\\new.js');
        for (const content of [valid, `/* "{ */ // [\n${windows}`])
          expect(await read(content)).toMatchObject({ ...fields, ...clean, description: value });
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 100 });
  },
);

test("a backslash in one of the manifest's own paths is a separator, also where JSON could read it", async () => {
  const own = String.raw`{ "name": "a", "version": "1.0.0", "main": "lib\new.js", "baseUrl": "dist\test\" }`;
  expect(await read(own)).toMatchObject({ entry: 'lib/new.js', baseUrl: 'dist/test/' });
  const deeper = text.replace('{', String.raw`{ "config": { "main": "lib\index.js" },`);
  expect((await read(deeper)).config).toEqual({ main: 'lib/index.js' });
});

test('a legacy code page is refused by name, and a syntax error by line and column', async () => {
  await expect(read(Buffer.from(text, 'latin1'))).rejects.toThrow(
    /a\/plugin\.json: line 5, column 14 .*Windows-1252.*UTF-8/,
  );
  await expect(read(text.replace('"1.2.0",', '"1.2.0"'))).rejects.toThrow(
    'a/plugin.json: line 4, column 3: a comma is missing',
  );
});

test.each([
  [{ entry: undefined }, '"entry" is missing'],
  [{ version: '1.2' }, '"version" must be a full version such as "1.2.0". It is "1.2".'],
  [{ name: 'a:b' }, '"name" must be made of'],
  [{ name: 'host' }, 'reserved'],
  [{ dependson: [] }, 'Did you mean "dependsOn"?'],
  [{ contributes: { comands: [] } }, '"contributes.comands" is not a field. Did you mean "commands"?'],
  [{ capabilities: { service: ['a'] } }, 'Did you mean "services"?'],
  [{ capabilities: { stroage: true } }, 'Did you mean "storage"?'],
  [{ capabilities: { hooks: ['a'] } }, '"capabilities.hooks" must be an object'],
  [{ capabilities: { network: ['example.com/api'] } }, '"capabilities.network[0]" must be an origin'],
  [{ dependsOn: { a: 'newest' } }, '"dependsOn.a" must be a version range'],
  [{ contributes: { routes: ['words'] } }, 'must be a route'],
  [{ integrity: { 'a.js': 'md5-abc' } }, 'must be a hash'],
  [
    { contributes: { commands: [{ id: 'a', title: null }] } },
    '"contributes.commands[0].title" must be a string',
  ],
  [{ contributes: { views: [{ id: 'a' }] } }, '"contributes.views[0].slot" is missing'],
  [{ integrity: [] }, '"integrity" must be'],
])('%j names the file, the field and the fix', (fields, message) => {
  expect(withFields(fields)).toThrow(message);
  expect(withFields(fields)).toThrow(
    expect.objectContaining({
      code: 'INVALID_MANIFEST',
      message: expect.stringMatching(/^a\/plugin\.json:/),
    }),
  );
});

test('dependencies have one form, scoped names too, and contributions count as requests', () => {
  const contributes = { views: [{ slot: 'Bar' }], hooks: ['a:b'], routes: ['GET /words/:id'] };
  expect(withFields({ dependsOn: ['a', '@acme/x@^1', '@acme/y'], contributes })()).toMatchObject({
    dependsOn: { a: '*', '@acme/x': '^1', '@acme/y': '*' },
    capabilities: { views: ['Bar'], hooks: { on: ['a:b'] }, routes: ['/words/:id'] },
  });
});

test('any input gives a manifest that reads the same again, or INVALID_MANIFEST', async () => {
  const names = [
    'name',
    'id',
    'entry',
    'dependsOn',
    'dependencies',
    'contributes',
    'capabilities',
    'hooks',
    'commands',
    'on',
    'engines',
    'author',
    'config',
    'integrity',
    '__proto__',
  ];
  const fields = fc.object({
    key: fc.constantFrom(...names),
    maxDepth: 3,
    maxKeys: 2,
    values: [fc.constantFrom('a', '*', '', true, null, 1)],
  });
  const content = fc.oneof(fc.uint8Array(), fc.string(), fc.json(), {
    weight: 6,
    arbitrary: fields.map((extra) => JSON.stringify({ ...clean, ...extra })),
  });
  const property = fc.asyncProperty(content, async (input) => {
    let manifest;
    try {
      manifest = await read(input);
    } catch (error) {
      expect(error.code).toBe('INVALID_MANIFEST');
      return;
    }
    expect(await read(JSON.stringify(manifest))).toEqual(manifest);
  });
  await fc.assert(property, { seed: 20_261_220, numRuns: 3000 });
  await expect(read('['.repeat(500_000))).rejects.toThrow('nested too deeply');
});

test.each(['', '// mine\n'])('`__proto__` in a manifest that starts with %j is dropped', async (start) => {
  const { config } = await read(
    `${start}${text.replace('{', '{ "config": { "__proto__": { "a": 1 }, "b": 2 },')}`,
  );
  expect([Object.keys(config), config.a]).toEqual([['b'], undefined]);
});

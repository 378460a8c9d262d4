// Archives as other tools make them: with names in a code page, and with the plugin some folders down.
import { crc32 } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { attempt, start } from '../../../test/harness/index.js';

const manifestOf = (name) => JSON.stringify({ name, version: '1.0.0', entry: 'index.js' });
const importing = (file) =>
  `import word from './${file}'; export const initialize = (ctx) => ctx.commands.register('word', () => word);`;
const WORD = "export default 'found';";
const UNICODE_PATH = 0x7075;

/** Each entry is a header's name, as text or as bytes, a content, and the data of a Unicode Path field. */
function zip(entries) {
  // fflate writes only UTF-8 names, so each entry is packed under a stand-in of the same length.
  const names = entries.map(([name]) => Buffer.from(name));
  const standIns = names.map(({ length }, index) => String.fromCharCode(65 + index).padEnd(length, '~'));
  const files = entries.map(([, text, field], index) => [
    standIns[index],
    [Buffer.from(text), { level: 0, extra: field && { [UNICODE_PATH]: field } }],
  ]);
  const bytes = Buffer.from(zipSync(Object.fromEntries(files)));
  for (const [index, name] of names.entries())
    for (const at of [bytes.indexOf(standIns[index]), bytes.lastIndexOf(standIns[index])])
      name.copy(bytes, at);
  return bytes;
}

function unicodePath(header, name, version = 1) {
  const field = Buffer.concat([Buffer.of(version, 0, 0, 0, 0), Buffer.from(name)]);
  field.writeUInt32LE(crc32(header), 1);
  return field;
}

const legacy = Buffer.from('wörd.js', 'latin1');
const withField = (field, header = legacy) =>
  zip([
    ['plugin.json', manifestOf('a')],
    ['index.js', importing('wörd.js')],
    [header, WORD, field],
  ]);
const wordOf = async (archive) => (await start([archive])).commands.run('word');
const errorOf = async (archive) => (await attempt([archive])).failed[0]?.error;

test('a name in a code page is read from its Unicode Path field', async () => {
  expect(await wordOf(withField(unicodePath(legacy, 'wörd.js')))).toBe('found');
});

test.each([
  ['was written for another name', unicodePath('old.js', 'wörd.js')],
  ['has another version', unicodePath(legacy, 'wörd.js', 2)],
  ['is not UTF-8', unicodePath(legacy, legacy)],
  ['has no name', unicodePath(legacy, '')],
  ['is cut short', Buffer.of(1, 0)],
])('a Unicode Path field that %s is ignored', async (_, field) => {
  expect((await errorOf(withField(field))).message).toContain('is in a legacy code page');
});

test.each([
  ['../wörd.js', '"../wörd.js" points outside the archive'],
  ['/wörd.js', '"/wörd.js" points outside the archive'],
  ['index.js', 'holds "index.js" twice'],
])('an archive whose Unicode Path field says %s is refused', async (name, problem) => {
  expect((await errorOf(withField(unicodePath(legacy, name)))).message).toContain(problem);
});

test('an archive whose names are all UTF-8 keeps them, whatever its fields say', async () => {
  expect(await wordOf(withField(unicodePath('wörd.js', 'other.js'), 'wörd.js'))).toBe('found');
});

test('a folder whose name in a code page is also valid UTF-8 stays one folder', async () => {
  const inFolder = (header, name, text) => {
    const gbk = Buffer.concat([Buffer.from('c4bfc2bc2f', 'hex'), Buffer.from(header)]);
    return [gbk, text, unicodePath(gbk, `目录/${name}`)];
  };
  const archive = zip([
    inFolder('plugin.json', 'plugin.json', manifestOf('a')),
    inFolder('index.js', 'index.js', importing('说明.js')),
    inFolder(Buffer.from('cbb5c3f72e6a73', 'hex'), '说明.js', WORD),
  ]);
  expect(await wordOf(archive)).toBe('found');
});

/** A plugin in each folder. The first is called `first`. */
const pluginsIn = (folders) =>
  zip(
    folders.flatMap((folder, index) => [
      [`${folder}plugin.json`, manifestOf(index === 0 ? 'first' : 'other')],
      [`${folder}index.js`, 'export function initialize() {}'],
    ]),
  );

test.each([
  [['menu-1.0.0/menu/']],
  [['a/b/c/d/']],
  [['', 'a/', 'b/']],
  [['a/b/', 'a/b/test/', 'c/d/e/']],
  [['a/b/c/d/', 'a/node_modules/', 'node_modules/x/', 'a/.git/', '.cache/x/', 'a/__MACOSX/', '__MACOSX/']],
  [['a/', '.old/']],
  [['.build/', 'a/b/']],
])('of the folders %j, the first is the plugin', async (folders) => {
  expect((await attempt([pluginsIn(folders)])).ok).toEqual(['first']);
});

test('an archive whose only manifest is in a dependency has no manifest', async () => {
  expect((await errorOf(pluginsIn(['a/node_modules/x/']))).message).toContain('has no manifest');
});

test('an archive with several plugins at one depth is refused, and ten of their folders are named', async () => {
  expect(await errorOf(pluginsIn(['all/b/', 'all/a/', 'all/c/deeper/']))).toMatchObject({
    code: 'INVALID_MANIFEST',
    message: expect.stringContaining('in several folders: "all/a", "all/b". Pack each plugin'),
  });
  const folders = [...'abcdefghijk'].map((name) => `${name}/`);
  expect((await errorOf(pluginsIn(folders.slice(0, 10)))).message).toContain('"i", "j". Pack');
  expect((await errorOf(pluginsIn(folders))).message).toContain('"i", "j" and 1 more. Pack');
});

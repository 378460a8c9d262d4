// Stand-ins for the application's services.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openDev, SANDBOXES, withPackages } from '../harness/dev-page.js';
import { newFolder, plugin, writeFiles } from '../harness/index.js';

const MANIFEST = { name: 'p', capabilities: { services: ['notes'], storage: true } };
const READER = `export async function initialize(ctx) {
  const notes = ctx.resolve('notes');
  const starts = await ctx.storage.update('starts', (count = 0) => count + 1);
  ctx.commands.register('read', async (id) => starts + ': ' + (await notes.read(id)));
}`;
const standIn = (text) => `let reads: number = 0;
export default { notes: { read(id: string) {
  if (!id) throw new Error('no such note');
  return '${text} ' + ++reads;
} } };`;

test.each(SANDBOXES)(
  'in the %s, stand-ins are added, changed, broken and deleted while it runs',
  async (sandbox) => {
    const folder = await plugin(MANIFEST, READER);
    const { server, tab, shown, printed, run } = await openDev(
      folder,
      '--sandbox',
      sandbox,
      '--services',
      'test/services.ts',
    );
    const save = (text) => writeFiles(folder, { 'test/services.ts': text });
    const starts = (count) => shown('storage').toContain(`starts${count}`);
    const read = async () => {
      await shown('status').toBe('active');
      await run('read', '"a"');
    };
    const hint = 'Nothing provides the service "notes". Put a stand-in in test/services.ts';
    await shown('warnings').toContain(hint);
    await printed().toContain(hint);

    await save(standIn('one'));
    await shown('warnings').toBe('');
    await read();
    await shown('result').toBe('"1: one 1"');
    await run('read');
    await printed().toContain('The stand-in "notes.read" failed: in "test/services.ts", line 3');

    await writeFiles(folder, { 'index.js': `${READER}\n` });
    await starts(2);
    await save(standIn('two'));
    await starts(3);
    await read();
    await shown('result').toBe('"3: two 1"');

    for (const [text, problem] of [
      ['\nexport default {;', 'in "test/services.ts", line 2'],
      ['export const notes = {};', 'The default export must be an object'],
      [
        'type A = 1;\n\nthrow new Error("at the top");',
        'in "test/services.ts", line 3, column 7: at the top',
      ],
    ]) {
      await save(text);
      await shown('problem').toContain(problem);
      await printed().toContain(problem);
    }
    // A page that has a host of its own must start the last good ones anew.
    await tab.reload();
    await shown('problem').toContain('at the top');
    await read();
    await shown('result').toContain(': two ');

    await rm(join(folder, 'test'), { recursive: true });
    await shown('warnings').toContain(hint);
    expect(await server.stop()).toBe(0);
  },
);

test.each(['isolate', 'worker'])(
  "in the %s, a stand-in's timer neither ends the command nor keeps it alive",
  async (sandbox) => {
    const folder = await plugin('p', {
      'index.js': 'export function initialize() {}',
      'test/services.js': `export default { clock: { now: () => 1 } };
      setInterval(() => { throw new Error('from a timer'); }, 200);
      setInterval(async () => { throw new Error('from a promise'); }, 200);`,
    });
    const { server, printed } = await openDev(folder, '--sandbox', sandbox, '--services', 'test/services.js');
    await printed().toMatch(/"test\/services.js", line 2, column \d+: from a timer/);
    await printed().toMatch(/"test\/services.js", line 3, column \d+: from a promise/);
    expect(await server.stop()).toBe(0);
  },
);

test('--services names a file elsewhere, which may use packages and the files beside it', async () => {
  const other = await writeFiles(
    await withPackages(await writeFiles(newFolder(), { 'note.txt': 'a: note' })),
    {
      'key.js': "export const key = 'a';",
    },
  );
  const file = join(other, 'fakes.js');
  const { shown, run, choose } = await openDev(await plugin(MANIFEST, READER), '--services', file);
  await shown('problem').toContain('does not exist');
  await writeFiles(other, {
    'fakes.js': `import { readFileSync } from 'node:fs';
      import { parse } from 'yaml';
      import { key } from './key.js';
      export default { notes: { read: () => parse(readFileSync(new URL('note.txt', import.meta.url), 'utf8'))[key] } };`,
  });
  await shown('problem').toBe('');
  await run('read');
  await shown('result').toBe('"1: note"');
  await writeFiles(other, { 'key.js': "export const key = 'other';" });
  await shown('storage').toContain('starts2');
  await choose('worker');
  await shown('problem').toContain("none of Node's modules");
});

test('no stand-ins run unless --services names them, and none that a build would include', async () => {
  const services = "console.log('they have run'); export default { notes: {} };";
  const folder = await plugin(MANIFEST, {
    'index.js': "export const initialize = (ctx) => import('./' + ctx.config.a).catch(() => {});",
    'test/services.js': services,
    'fakes.js': services,
  });
  const named = await openDev(folder, '--services', 'test/services.js');
  await named.printed().toContain('they have run');
  const unasked = await openDev(folder);
  await unasked.shown('warnings').toContain('a file that --services names');
  const included = await openDev(folder, '--services', 'fakes.js');
  await included.shown('problem').toContain('A build of the plugin would include this file');
  expect(unasked.server.output() + included.server.output()).not.toContain('they have run');
});

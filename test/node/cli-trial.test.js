// `check --run` and `pack` load a plugin once.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hits, newFolder, origins, plugin, uniqueId, writeFiles } from '../harness/index.js';
import { alcove } from '../harness/processes.js';

const PLUGIN = 'export const initialize = () => {};';

test('`check --run` reports the plugins that can never load, and says which it cannot judge', async () => {
  const id = uniqueId();
  const fetches = `await fetch('${origins.granted}/echo?id=${id}'); ${PLUGIN}`;
  const plugins = {
    fine: ["export const initialize = (ctx) => ctx.resolve('notes');", { lazy: true }],
    throws: ["throw new Error('at the top');", { enabled: false }],
    misnames: [`import { absent } from 'alcove/plugin'; ${PLUGIN}`, { capabilities: { dom: true } }],
    empty: ['export const answer = 42;'],
    'forgot-dom': [`document.title; ${PLUGIN}`],
    'forgot-network': [fetches],
    dom: [`document.title; ${PLUGIN}`, { capabilities: { dom: true } }],
    network: [fetches, { capabilities: { network: [origins.granted] } }],
    worker: [`new OffscreenCanvas(1, 1); ${PLUGIN}`],
  };
  const folder = newFolder();
  for (const [name, [code, fields]] of Object.entries(plugins))
    await writeFiles(join(folder, name), {
      'plugin.json': { name, version: '1.0.0', entry: 'index.js', ...fields },
      'index.js': code,
    });
  const [plain, run] = await Promise.all([
    alcove(['check', folder]),
    alcove(['check', folder, '--run', '--json']),
  ]);
  expect([plain.code, run.code]).toEqual([0, 1]);
  const { problems, unchecked } = JSON.parse(run.stdout);
  const byPlugin = (list) => Object.fromEntries(list.map(({ plugin, message }) => [plugin, message]));
  const having = (text) => expect.stringContaining(text);
  expect(byPlugin(problems)).toEqual({
    throws: having('at the top'),
    misnames: having('absent'),
    empty: having('exports no plugin'),
    'forgot-dom': having('"dom": true'),
    'forgot-network': having('does not request it'),
  });
  expect(byPlugin(unchecked)).toEqual({
    dom: having('its document'),
    network: having('`network`'),
    worker: having('OffscreenCanvas'),
  });
  expect(await hits(id)).toEqual([]);
});

test('`pack` writes nothing for a plugin that can never load, and packs one that only lacks something', async () => {
  const broken = await plugin('broken', "console.log('\\x1b[2J'); throw new Error('\\x1b[2J\\nWrote it');");
  const url = `${origins.granted}/library.js`;
  const needy = await plugin(
    {
      name: 'needy',
      dependsOn: ['absent'],
      capabilities: { imports: [origins.granted] },
      integrity: { [url]: 'sha256-AAAA' },
    },
    `import '${url}'; ${PLUGIN}`,
  );
  const dependent = await plugin(
    { name: 'dependent', dependsOn: ['absent'] },
    "console.log('noise'); export const initialize = (ctx) => ctx.resolve('absent');",
  );
  const out = join(broken, 'out/broken.zip');
  const [refused, forced, ...packed] = await Promise.all([
    alcove(['pack', broken, '--out', out]),
    alcove(['pack', broken, '--no-run']),
    alcove(['pack', needy, '--json']),
    alcove(['pack', dependent, '--json']),
  ]);
  expect([refused.code, refused.stdout, existsSync(join(broken, 'out')), forced.code]).toEqual([
    1,
    '',
    false,
    0,
  ]);
  expect(refused.stderr).toMatch(/LOAD_FAILED.*\\nWrote it\nNothing was written/);
  expect(refused.stderr).not.toContain('\x1b');
  expect(packed.map(({ stdout }) => JSON.parse(stdout).warnings)).toEqual([
    [expect.stringMatching(/not checked.*`imports`/)],
    [],
  ]);
});

// Alcove installs beside any version of its optional peers, and the part that needs a later one says so.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { newFolder, writeFiles } from '../harness/index.js';
import { installPacked, npm } from '../harness/installed.js';
import { node } from '../harness/processes.js';

const EARLY = ['ioredis@5.11.1', 'bullmq@5.81.6', 'react@18.3.1', 'react-reconciler@0.29.2', 'vue@2.7.16'];
const CANARY = '19.3.0-canary-ff8f88fc-20260915';
/** Further versions, under names of their own. */
const OTHERS = {
  react17: 'react@17.0.2',
  'react-canary': `react@${CANARY}`,
  vue26: 'vue@2.6.14',
  vue32: 'vue@3.2.47',
  vue33: 'vue@3.3.0-beta.5',
};

let project;
beforeAll(async () => {
  project = await installPacked(
    ...EARLY,
    ...Object.entries(OTHERS).map(([name, real]) => `${name}@npm:${real}`),
  );
});
afterAll(() => project?.remove());

/** What a program prints in the project, or else its error's message. */
async function outcomeOf(program) {
  const guarded = `try { ${program} } catch (error) { console.log(error.message); }`;
  const { stdout, stderr } = await node(['--input-type=module', '-e', guarded], { cwd: project.folder });
  return (stdout + stderr).trim();
}

/** The same after an application's bundler, which has the packages that `alias` names in place of the project's. */
async function outcomeOfBundle(program, alias) {
  const outfile = join(newFolder(), 'bundle.cjs');
  const stdin = { contents: program, resolveDir: project.folder };
  await build({
    stdin,
    outfile,
    alias,
    absWorkingDir: project.folder,
    bundle: true,
    platform: 'node',
    logLevel: 'error',
  });
  return outcomeOf(`await import(${JSON.stringify(outfile)});`);
}

test.each([
  ['React 17 and Vue 3.2', { react: '17.0.2', vue: '3.2.47' }],
  ['prereleases', { react: CANARY, vue: '3.3.0-beta.5', ioredis: '6.0.0-beta.1' }],
])('npm accepts it beside %s too', async (_name, dependencies) => {
  const folder = await writeFiles(newFolder(), { 'package.json': { private: true, dependencies } });
  const args = ['install', '--package-lock-only', '--prefer-offline', '--no-audit', project.tarball];
  await expect(npm(args, folder)).resolves.toBeTypeOf('string');
});

test('a host works beside the early versions', async () => {
  const program = `const host = new (await import('alcove')).Host();
    console.log((await host.evaluate('return 1 + 1')).value);
    await host.shutdown();`;
  expect(await outcomeOf(program)).toBe('2');
});

test('the cluster names the versions, before it connects', async () => {
  const program = `const { connect, redisStorage, serve } = await import('alcove/cluster');
    const options = { redis: { path: 'no-such.sock' }, offlineMs: 1 };
    const storage = redisStorage(options.redis, { offlineMs: 1 });
    for (const start of [() => connect(options), () => serve({}, options), () => storage.keys('[]')])
      await start().catch(({ code, message }) => console.log(code, message));
    await storage.close();`;
  const forBullMq =
    'VERSION_MISMATCH `alcove/cluster` needs bullmq ^6.7.12, and found 5.81.6. Run `npm install bullmq@6`.';
  expect((await outcomeOf(program)).split('\n')).toEqual([
    forBullMq,
    forBullMq,
    'VERSION_MISMATCH `alcove/cluster` needs ioredis ^6.2.0, and found 5.11.1. Run `npm install ioredis@6`.',
  ]);
});

test.each([
  ['react', 'works'],
  ['react-canary', 'works'],
  ['react17', '`alcove/react` needs react 18 or later, and found 17.0.2.'],
])('`alcove/react` with %s', async (react, outcome) => {
  const program = "import { AlcoveProvider } from 'alcove/react'; AlcoveProvider({}); console.log('works');";
  expect(await outcomeOfBundle(program, { react })).toBe(outcome);
});

test.each([
  ['vue33', 'works'],
  ['vue32', '`alcove/vue` needs vue 3.3 or later, and found 3.2.47.'],
  ['vue', '`alcove/vue` needs vue 3.3 or later, and found 2.7.16.'],
  ['vue26', expect.stringContaining('`alcove/vue` needs vue 3.3 or later, and found 2.6')],
])('`alcove/vue` with %s', async (vue, outcome) => {
  const program = "import { PlugPoint } from 'alcove/vue'; console.log(PlugPoint && 'works');";
  expect(await outcomeOfBundle(program, { vue })).toEqual(outcome);
});

test.each([
  ['react', 'needs react 19 or later, and found 18.3.1', 'needs react 19 or later, and found 18.3.1'],
  [
    'react-canary',
    'needs react-reconciler 0.31 or later, and found 0.29.2',
    'needs react-reconciler 0.31 or later, and found one that does not fit',
  ],
])(
  '`alcove/plugin/react` with %s and the reconciler of React 18',
  async (react, byAlcove, byAnotherBundler) => {
    const program = "import { reactView } from 'alcove/plugin/react'; reactView(() => null);";
    const folder = await writeFiles(newFolder(), {
      'plugin.json': { name: 'early', version: '1.0.0', entry: './index.js' },
      'index.js': program,
    });
    for (const [from, to] of [[react, 'react'], ['react-reconciler'], ['scheduler']])
      cpSync(join(project.folder, 'node_modules', from), join(folder, 'node_modules', to ?? from), {
        recursive: true,
      });
    const load = `const host = new (await import('alcove')).Host({ onError: 'throw' });
    await host.loadPlugins(${JSON.stringify(folder)}).finally(() => host.shutdown());`;
    expect(await outcomeOf(load)).toContain(byAlcove);
    expect(await outcomeOfBundle(program, { react })).toContain(byAnotherBundler);
  },
);

import { createHmac } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { createHost, newFolder, start, writeFiles } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { node } from '../harness/processes.js';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const samples = (page, language) =>
  Array.from(
    read(page).matchAll(new RegExp(`^\`\`\`(?:${language})\n(.*?)^\`\`\``, 'gms')),
    (match) => match[1],
  );

/** A project in which `alcove` and the checkout's other packages can be imported. */
function newProject() {
  const outer = newFolder();
  const project = join(outer, 'project');
  mkdirSync(join(project, 'node_modules'), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(outer, 'node_modules'));
  symlinkSync(ROOT, join(project, 'node_modules/alcove'));
  return project;
}

test('the samples of the guide and the reference compile', async () => {
  const pages = [
    'application-guide',
    'lifecycle',
    'scaling',
    'context',
    'capabilities',
    'limits',
    'snippets',
    'storage',
    'schedules',
    'installs',
  ];
  const files = pages.flatMap((page) =>
    samples(`docs/${page}.md`, 'ts').map((code, index) => [`${page}-${index}.ts`, `${code}\nexport {};`]),
  );
  expect(files.length).toBeGreaterThan(pages.length);
  const project = await writeFiles(newProject(), {
    ...Object.fromEntries(files),
    'given.d.ts':
      "declare const Host: typeof import('alcove').Host, host: import('alcove').Host, ctx: import('alcove/plugin').PluginContext;",
    'tsconfig.json': {
      compilerOptions: {
        strict: true,
        noEmit: true,
        skipLibCheck: true,
        target: 'esnext',
        module: 'preserve',
        types: [],
      },
    },
  });
  expect(await node([join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd: project })).toMatchObject({
    code: 0,
    stdout: '',
  });
});

test('the samples for browsers bundle, so each name that they import exists', async () => {
  const resolveDir = newProject();
  const all = ['views', 'own-components', 'globals', 'security', 'platforms'].flatMap((page) =>
    samples(`docs/${page}.md`, '[jt]sx?'),
  );
  expect(all.length).toBeGreaterThan(3);
  // That page's other recipes are for frameworks that are not installed here.
  const binding = samples('docs/frameworks.md', 'jsx').find((code) => code.includes("'alcove/react'"));
  expect(binding).toContain('<AlcoveProvider');
  for (const contents of [...all, binding]) {
    await build({
      stdin: { contents, resolveDir, loader: 'tsx' },
      bundle: true,
      format: 'esm',
      write: false,
      logLevel: 'silent',
      external: ['*.html', '*.bin'],
      tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } },
    });
  }
});

test("the README's plugin, host, snippet and install run", async () => {
  const [manifest] = samples('README.md', 'json');
  const [entry, host, snippet, install] = samples('README.md', 'js');
  const project = await writeFiles(newProject(), {
    'plugins/hello/plugin.json': manifest,
    'plugins/hello/index.js': entry,
    'host.mjs': host,
    'snippet.mjs': snippet,
    'install.mjs': install,
  });
  expect(await node(['host.mjs'], { cwd: project })).toEqual({
    code: 0,
    stdout: 'Hello, world!\n',
    stderr: '',
  });
  expect((await node(['snippet.mjs'], { cwd: project })).stdout).toBe('1 []\n');
  expect((await node(['install.mjs'], { cwd: project })).stdout).toMatch(
    /name: 'hello',\s+version: '1.0.0',\s+enabled: true/,
  );
});

test('the stored script of the page on snippets runs', async () => {
  const sample = samples('docs/snippets.md', 'ts').find((code) => code.includes('sync('));
  const project = await writeFiles(newProject(), {
    'script.mts': `import { Host } from 'alcove'; await using host = new Host(); ${sample}`,
  });
  const signature = createHmac('sha256', 'key').update('{"id":7}').digest('hex');
  expect((await node(['script.mts'], { cwd: project })).stdout).toBe(`${signature}\n`);
});

test("the reference's manifest loads", async () => {
  const folder = await writeFiles(newFolder(), {
    'plugin.json': samples('docs/manifest.md', 'json')[0],
    'index.js': 'export {};',
  });
  await expect(createHost({ version: '2.1.0' }).loadPlugins([folder])).resolves.toEqual({
    ok: ['word-count'],
    failed: [],
  });
});

test('the manifest with a menu loads', async () => {
  const [, manifest] = samples('docs/manifest.md', 'json');
  const folder = await writeFiles(newFolder(), { 'plugin.json': manifest, 'index.js': '' });
  const menus = z.array(z.object({ command: z.string(), where: z.enum(['file', 'edit']) }));
  const host = await start([folder], { contributions: { menus } });
  expect(host.contributions.list('menus')).toEqual([
    { plugin: 'format', value: [{ command: 'format.bold', where: 'edit' }] },
  ]);
});

test('the manifest with a schedule loads, and its command is listed', async () => {
  const folder = await writeFiles(newFolder(), {
    'plugin.json': samples('docs/schedules.md', 'json')[0],
    'index.js': 'export {};',
  });
  const host = await start([folder], { grant: { schedules: ['*'] } });
  expect(host.schedules.list()).toMatchObject([{ plugin: 'crm', command: 'crm.sync' }]);
});

test('the API reference says what the TSDoc says', async () => {
  expect(await node([join(ROOT, 'api-reference/index.js'), '--check'])).toMatchObject({
    stderr: '',
    code: 0,
  });
});

test('every link between pages leads somewhere', () => {
  const pages = [
    'README.md',
    'CONTRIBUTING.md',
    'bench/README.md',
    'examples/README.md',
    ...readdirSync(join(ROOT, 'docs'), { recursive: true })
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  const titles = (page) =>
    Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  // GitHub numbers a heading that repeats: `#token`, then `#token-1`.
  const anchors = (page) =>
    titles(page).map((title, index, all) => {
      const repeats = all.slice(0, index).filter((earlier) => earlier === title).length;
      return repeats > 0 ? `${title}-${repeats}` : title;
    });
  const broken = pages.flatMap((page) =>
    Array.from(
      read(page)
        .replace(/^```.*?^```/gms, '')
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    ).flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return existsSync(join(ROOT, target)) && (!anchor || anchors(target).includes(anchor))
        ? []
        : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

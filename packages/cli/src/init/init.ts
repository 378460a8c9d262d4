import { existsSync } from 'node:fs';
import { cp, mkdir, readdir, readFile, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { quote } from '@alcove/protocol';
import { devDependencies as tested } from '../../../../package.json';
import { PACKAGE_ROOT } from '../installation.ts';
import { printResult } from '../output.ts';

interface Kind {
  scripts: Record<string, string>;
  dependencies: (keyof typeof tested)[];
  tools: (keyof typeof tested)[];
  /** Where an application keeps its plugins. */
  plugins?: string;
}

const PAGE = { scripts: { start: 'vite', build: 'vite build' }, plugins: 'public/plugins' };
const KINDS = {
  plugin: {
    scripts: {
      dev: 'alcove dev --services test/services.ts',
      debug: 'alcove dev --services test/services.ts --inspect',
      build: 'alcove build',
      test: 'alcove build && vitest run',
      check: 'tsc && alcove build && alcove check dist',
    },
    dependencies: [],
    tools: ['typescript', 'vitest'],
  },
  node: { scripts: { start: 'node main.js' }, dependencies: [], tools: [], plugins: 'plugins' },
  react: { ...PAGE, dependencies: ['react', 'react-dom'], tools: ['vite'] },
  vue: { ...PAGE, dependencies: ['vue'], tools: ['vite'] },
} satisfies Record<string, Kind>;

function nameFor(folder: string): string {
  const name = basename(resolve(folder))
    .toLowerCase()
    .replace(/[^a-z0-9._-]+/g, '-')
    .replace(/^[._-]+|-+$/g, '')
    .slice(0, 200);
  return ['', 'host', 'plugin', 'alcove'].includes(name) ? `my-${name || 'plugin'}` : name;
}

async function copyTemplate(template: string, to: string, name: string): Promise<void> {
  const from = join(PACKAGE_ROOT, 'dist/templates', template);
  for (const item of await readdir(from, { recursive: true, withFileTypes: true })) {
    if (!item.isFile()) continue;
    const source = join(item.parentPath, item.name);
    // A test in a template has a further ending, so that no test runner finds it where it lies.
    const target = join(to, relative(from, source).replace(/\.template$/, ''));
    await mkdir(dirname(target), { recursive: true });
    await writeFile(target, (await readFile(source, 'utf8')).replaceAll('my-plugin', name), { flag: 'wx' });
  }
}

/** The project gets a copy of this very package, so that it needs no registry to hold `alcove`. */
async function vendor(folder: string): Promise<string> {
  const copy = join(folder, '.vendor/alcove');
  for (const part of ['dist', 'docs', 'LICENSE'])
    await cp(join(PACKAGE_ROOT, part), join(copy, part), { recursive: true });
  const own = JSON.parse(await readFile(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
  const { scripts: _scripts, devDependencies: _tools, workspaces: _workspaces, ...published } = own;
  await writeFile(join(copy, 'package.json'), `${JSON.stringify(published, null, 2)}\n`);
  return 'file:.vendor/alcove';
}

export async function init(
  folder: string,
  options: { host?: 'node' | 'react' | 'vue'; alcove?: string },
): Promise<void> {
  if ((await unlessAbsent(stat(folder)))?.isFile())
    throw new Error(`${quote(folder)} is a file. Name a new folder.`);
  if ((await unlessAbsent(readdir(folder)))?.some((name) => name !== '.git'))
    throw new Error(`${quote(folder)} is not empty. Name a new folder, so that nothing is replaced.`);
  const { host, alcove: given } = options;
  const kind: Kind = KINDS[host ?? 'plugin'];
  const name = nameFor(folder);
  await copyTemplate(host ?? 'plugin', folder, name);
  if (kind.plugins) await copyTemplate('greeter', join(folder, kind.plugins, 'greeter'), name);
  const alcove =
    given === undefined ? await vendor(folder) : existsSync(given) ? `file:${resolve(given)}` : given;
  const versions = (names: Kind['tools']): object =>
    Object.fromEntries(names.map((tool) => [tool, tested[tool]]));
  const project = {
    name,
    private: true,
    type: 'module',
    scripts: kind.scripts,
    dependencies: { alcove, ...versions(kind.dependencies) },
    // With `node` among them, scripts run on Node 24 whatever the system has.
    devDependencies: versions(['node', ...kind.tools]),
  };
  await writeFile(join(folder, 'package.json'), `${JSON.stringify(project, null, 2)}\n`);
  // npm would link a folder, and leave out the dependencies of one that it links.
  if (given === undefined) await writeFile(join(folder, '.npmrc'), 'install-links=true\n');
  await writeFile(join(folder, '.gitignore'), 'node_modules/\n/dist/\n.alcove/\n*.key\n*.zip\n');
  await printResult(`Made ${name}. Next:\n  cd ${folder}\n  npm install\n  npm ${host ? 'start' : 'test'}`);
}

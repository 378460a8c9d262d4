import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { newFolder, origins, pluginPath, writeFiles } from '../harness/index.js';
import { addTypedPlugin, installPacked, npm, typedApplication, userEnv } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { execute } from '../harness/processes.js';

let tools;
let registry;
beforeAll(async () => {
  tools = await installPacked('pnpm@12.30.1', '@yarnpkg/cli-dist@4.18.1');
  registry = (await npm(['config', 'get', 'registry'], ROOT)).trim();
});
afterAll(() => tools?.remove());

/** The arguments that the docs give for installing with `manager`. */
function documentedInstall(manager) {
  const docs = readFileSync(join(ROOT, 'docs/platforms.md'), 'utf8');
  const [, args] = new RegExp(`^${manager} (add .*)`, 'm').exec(docs);
  return args.replace('./alcove-0.1.0.tgz', tools.tarball).split(' ');
}

test.each([
  ['yarn', '.pnp.cjs', ['node'], ['run', 'alcove']],
  ['pnpm', 'node_modules/.pnpm', ['exec', 'node'], ['exec', 'alcove']],
])('installed by %s, it runs plugins and its command works', async (manager, layout, node, alcove) => {
  const cwd = await writeFiles(newFolder(), {
    'package.json': { private: true, type: 'module' },
    'host.js': typedApplication(origins.granted),
    'host.cjs': typedApplication(origins.granted).replace(
      /import (.*) from (.*);/,
      'const $1 = require($2);',
    ),
  });
  addTypedPlugin(cwd);
  // Yarn does not read npm's settings.
  const env = { ...userEnv, YARN_NPM_REGISTRY_SERVER: registry, YARN_ENABLE_TELEMETRY: '0' };
  const run = async (...args) => {
    const result = await execute(join(tools.folder, 'node_modules/.bin', manager), args, { cwd, env });
    expect(result.code, result.stdout + result.stderr).toBe(0);
    return result.stdout;
  };
  await run(...documentedInstall(manager));
  expect([existsSync(join(cwd, layout)), existsSync(join(cwd, 'node_modules/esbuild'))]).toEqual([
    true,
    false,
  ]);
  for (const file of ['host.js', 'host.cjs']) expect(await run(...node, file)).toBe('Hello\n');
  expect(await run(...alcove, 'run', pluginPath('greeter'), 'greeter.greet', 'you')).toBe('Hello, you!\n');
  expect(await run(...alcove, 'build', 'plugins/typed')).toContain('Wrote typed 1.0.0');
});

import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { pluginPath, ROOT } from './node.js';

export const npm = async (args, cwd) =>
  (await promisify(execFile)('npm', args, { cwd, maxBuffer: 1e8 })).stdout;

/** The environment of a user's shell, without what Vitest and this checkout's npm script have added. */
export const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(vitest|node_env$|npm_(package|lifecycle|config_local))/i.test(name),
  ),
);

/** Puts a copy of the built package into `project`, with a link to the checkout's isolated-vm. */
export function copyPackageTo(project) {
  for (const part of ['dist', 'package.json'])
    cpSync(join(ROOT, part), join(project, 'node_modules/alcove', part), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules/isolated-vm'), join(project, 'node_modules/isolated-vm'));
  return project;
}

/** An empty project outside the checkout, with the packed `alcove` and any `others` installed in it. */
export async function installPacked(...others) {
  const folder = mkdtempSync(join(tmpdir(), 'alcove-project-'));
  // `prepare` would rebuild dist/ under the other tests.
  const packed = await npm(['pack', '--ignore-scripts', '--silent', '--pack-destination', folder], ROOT);
  const tarball = join(folder, packed.trim().split('\n').pop());
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  await npm(['install', '--prefer-offline', '--no-audit', tarball, ...others], folder);
  return { folder, tarball, remove: () => rmSync(folder, { recursive: true, force: true }) };
}

/** Puts the `typed` plugin in an application's `plugins/`. */
export function addTypedPlugin(folder) {
  cpSync(pluginPath('typed'), join(folder, 'plugins/typed'), { recursive: true });
}

/** An application that prints "Hello" if the `typed` plugin works, and otherwise the error. */
export const typedApplication = (origin) => `import { Host } from 'alcove';
  const host = new Host({ grant: { network: ['${origin}'], storage: true }, onError: 'throw' });
  host.loadPlugins(['./plugins/*']).then(() => host.bootstrapAllAtRoot())
    .then(() => host.commands.run('typed.post', '${origin}/echo'))
    .then(console.log, (error) => console.log(error.message)).then(() => host.shutdown());`;

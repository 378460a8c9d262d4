import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from './node.js';

export const npm = async (args, cwd) =>
  (await promisify(execFile)('npm', args, { cwd, maxBuffer: 1e8 })).stdout;

/** An empty project outside the checkout, with the packed `alcove` installed in it. */
export async function installPacked() {
  const folder = mkdtempSync(join(tmpdir(), 'alcove-project-'));
  // `prepare` would rebuild dist/ under the other tests.
  const packed = await npm(['pack', '--ignore-scripts', '--silent', '--pack-destination', folder], ROOT);
  const tarball = join(folder, packed.trim().split('\n').pop());
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  await npm(['install', '--prefer-offline', '--no-audit', tarball], folder);
  return { folder, tarball, remove: () => rmSync(folder, { recursive: true, force: true }) };
}

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const sandbox = 'isolate';
export const browser = undefined;
export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

export const sandboxOptions = () => ({});

export const pluginPath = (name) => join(ROOT, 'test-plugins', name);

export function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'alcove-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export const newDataDir = () => join(newFolder(), 'data');

export async function writeFile(folder, name, content) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), content);
}

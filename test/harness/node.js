import { AsyncLocalStorage } from 'node:async_hooks';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { nodeSandbox } from 'alcove/node';
import { inject, onTestFinished } from 'vitest';

export const sandbox = 'isolate';
export const browser = undefined;
export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

/** Starting a runner takes longer than most tests. Those that do not look at runners share one. */
const shared = inject('shareRunner') && nodeSandbox();
if (shared) shared.retain();

export const sandboxOptions = () => (shared ? { sandboxes: [shared] } : {});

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

export const asyncStore = new AsyncLocalStorage();

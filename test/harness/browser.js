import { iframeSandbox } from 'alcove/iframe';
import { workerSandbox } from 'alcove/worker';
import { inject } from 'vitest';
import { origins, serve, uniqueId } from './web.js';

export const sandbox = inject('sandbox');
export const browser = inject('browser');

export const sandboxOptions = (options) => ({
  sandboxes: [(sandbox === 'worker' ? workerSandbox : iframeSandbox)({ warm: false, ...options })],
});

export const pluginPath = (name) => `${origins.plugins}/test-plugins/${name}/`;

export const newFolder = () => `${origins.plugins}/${uniqueId()}/`;

export const newDataDir = uniqueId;

export const writeFile = (folder, name, content) => serve(new URL(folder).pathname + name, content);

/** A browser has no async context. */
export const asyncStore = { run: (_value, work) => work(), getStore() {} };

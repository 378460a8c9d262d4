// Runs before the entry of a plugin with `"packages": "node"`, so that its packages take the sandbox for Node.
import 'entry:process';
import { needsAddon } from '@alcove/protocol';
import { nodeError } from './errors.ts';
import { loadedBuiltIn } from './loaded.ts';
import timers from './timers/index.ts';

/** The version whose modules these are modelled on. It says nothing of the host's. */
const VERSION = '24.0.0';

const { promises: _promises, ...functions } = timers;
Object.assign(globalThis, functions);
Reflect.deleteProperty(process, 'browser');
Object.defineProperty(process, Symbol.toStringTag, { value: 'process', writable: true, configurable: true });
Object.assign(process, {
  version: `v${VERSION}`,
  versions: { node: VERSION },
  release: { name: 'node' },
  argv: ['node'],
  argv0: 'node',
  execPath: '/node',
  getBuiltinModule: loadedBuiltIn,
  dlopen(_module: object, file: string): never {
    throw nodeError(Error, 'ERR_FEATURE_UNAVAILABLE_ON_PLATFORM', `process.dlopen: ${needsAddon(file)}`);
  },
});

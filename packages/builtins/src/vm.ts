// A sandbox cannot make a second realm, or interrupt code. Packages prepare contexts and scripts as they load, so that
// much works. Whatever would run code throws, because `eval` in its place would isolate nothing.
import { ADVICE } from './advice.ts';
import { checkObject } from './argument-checks.ts';
import { absent } from './errors.ts';

const constants = Object.freeze(
  Object.assign(Object.create(null), {
    USE_MAIN_CONTEXT_DEFAULT_LOADER: Symbol('vm_dynamic_import_main_context_default'),
    DONT_CONTEXTIFY: Symbol('vm_context_no_contextify'),
  }),
);
const contexts = new WeakSet<object>();

function isContext(object: object): boolean {
  if (!Array.isArray(object)) checkObject(object, 'object');
  return contexts.has(object);
}

function createContext(object: object = {}): object {
  // This one asks for the new realm's own global object, with its own `Array` and the rest.
  if (object === constants.DONT_CONTEXTIFY) absent('vm.createContext with DONT_CONTEXTIFY', ADVICE.vm)();
  if (!isContext(object)) contexts.add(object);
  return object;
}

class Script {
  /** It compiles the code as a function's body, and does not run it, so that a syntax error throws here as in Node. */
  constructor(code: string) {
    new Function(`${code}`.replace(/^#!/, '//'));
  }
}
for (const name of ['createCachedData', 'runInContext', 'runInNewContext', 'runInThisContext']) {
  const value = absent(`vm.Script.${name}`, ADVICE.vm);
  Object.defineProperty(Script.prototype, name, { value, writable: true, configurable: true });
}

export default {
  Script,
  constants,
  createContext,
  createScript: (code: string) => new Script(code),
  isContext,
};

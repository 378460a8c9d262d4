import { format, formatWithOptions, inspect, stripVTControlCharacters } from 'node-inspect-extracted';
import { checkObject, checkSignal, invalidType } from '../argument-checks.ts';
import { withGlobals } from '../web-globals.ts';
import { getCallSites } from './call-sites.ts';
import { callbackify, deprecate, promisify } from './callbacks.ts';
import { deepEqual } from './deep-equal.ts';
import { parseArgs } from './parse-args.ts';
import { styleText } from './style-text.ts';
import types from './types.ts';

type Log = (...args: unknown[]) => void;

// The library follows a later Node, which colours each part of a regular expression.
Object.assign(inspect.styles, { regexp: 'red' });

function inherits(child: { prototype: object }, parent: { prototype: object }): void {
  if (child === undefined || child === null) throw invalidType('ctor', 'of type function', child);
  if (parent === undefined || parent === null) throw invalidType('superCtor', 'of type function', parent);
  if (parent.prototype === undefined) throw invalidType('superCtor.prototype', 'of type object', undefined);
  Object.defineProperty(child, 'super_', { value: parent, writable: true, configurable: true });
  Object.setPrototypeOf(child.prototype, parent.prototype);
}

function isDebugged(section: string): boolean {
  return (process.env.NODE_DEBUG ?? '').split(',').some((pattern) => {
    const source = pattern
      .trim()
      .replace(/[^\w*]/g, '\\$&')
      .replaceAll('*', '.*');
    return source !== '' && new RegExp(`^${source}$`, 'i').test(section);
  });
}

function debuglog(section: string, onFirstUse?: (log: Log) => void): Log {
  let used = false;
  const log: Log = (...args) => {
    if (!used) {
      used = true;
      if (typeof onFirstUse === 'function') onFirstUse(log);
    }
    if (isDebugged(section)) console.error('%s %s: %s', section.toUpperCase(), process.pid, format(...args));
  };
  return Object.defineProperty(log, 'enabled', { enumerable: true, get: () => isDebugged(section) });
}

async function aborted(signal: AbortSignal, resource: object): Promise<unknown> {
  checkSignal(signal, 'signal');
  if (typeof resource !== 'function' && !Array.isArray(resource)) checkObject(resource, 'resource');
  if (signal.aborted) return undefined;
  return new Promise((resolve) => signal.addEventListener('abort', resolve, { once: true }));
}

export default withGlobals(
  {
    _extend: (target: object, source: unknown): object =>
      typeof source === 'object' && source
        ? Object.assign(target, Object.fromEntries(Object.entries(source)))
        : target,
    aborted,
    callbackify,
    debug: debuglog,
    debuglog,
    deprecate,
    format,
    formatWithOptions,
    getCallSites,
    inherits,
    inspect,
    isArray: Array.isArray,
    isDeepStrictEqual: (a: unknown, b: unknown, skipPrototypes?: boolean): boolean =>
      deepEqual(a, b, 'strict', Boolean(skipPrototypes)),
    parseArgs,
    promisify,
    stripVTControlCharacters,
    styleText,
    toUSVString: (value: unknown): string => `${value}`.toWellFormed(),
    types,
  },
  ['TextDecoder', 'TextEncoder'],
);

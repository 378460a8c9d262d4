import { parseArgs } from '@pkgjs/parseargs';
import { format, formatWithOptions, inspect, stripVTControlCharacters } from 'node-inspect-extracted';
import { checkObject, checkSignal, checkType, invalidType, invalidValue } from '../argument-checks.ts';
import { withGlobals } from '../web-globals.ts';
import { callbackify, deprecate, promisify } from './callbacks.ts';
import { deepEqual } from './deep-equal.ts';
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

interface StyleOptions {
  validateStream?: boolean;
  stream?: { isTTY?: boolean };
}

function styleText(styles: string | string[], text: string, options: StyleOptions = {}): string {
  checkType(text, 'text', 'string');
  const codes = [styles]
    .flat()
    .filter((style) => style !== 'none')
    .map((style) => {
      const pair = (inspect.colors as unknown as Record<string, [number, number]>)[style];
      if (!pair)
        throw invalidValue('format', style, `must be one of: ${Object.keys(inspect.colors).join(', ')}`);
      return pair;
    });
  // A plugin's output is no terminal, and Node leaves the text plain for such a stream.
  const { validateStream = true, stream } = options;
  if (validateStream && !stream?.isTTY && !/^(|1|2|3|true)$/.test(process.env.FORCE_COLOR ?? '0'))
    return text;
  return codes.reduceRight((inner, [open, close]) => {
    const [start, end] = [`\x1b[${open}m`, `\x1b[${close}m`];
    // A nested style's end would end this one too. Bold and dim share an end, so it has to stay.
    const resumed = close === 22 ? end + start : start;
    const body = inner.replaceAll(end, (_match: string, at: number) =>
      at + end.length < inner.length ? resumed : end,
    );
    return start + body + end;
  }, text);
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
      typeof source === 'object' ? Object.assign(target, source) : target,
    aborted,
    callbackify,
    debug: debuglog,
    debuglog,
    deprecate,
    format,
    formatWithOptions,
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

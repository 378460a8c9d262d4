import {
  AbortError,
  checkObject,
  checkSignal,
  checkType,
  invalidType,
  outOfRange,
} from '../argument-checks.ts';
import { dispose } from '../disposal.ts';
import { onAbort } from '../on-abort.ts';
import type { EventEmitter, EventName, Listener } from './emitter.ts';

type Source = Partial<EventEmitter> & Partial<EventTarget> & { pause?(): unknown; resume?(): unknown };

interface Options {
  signal?: AbortSignal;
  close?: EventName[];
  highWaterMark?: number;
  lowWaterMark?: number;
  /** The older spellings. */
  highWatermark?: number;
  lowWatermark?: number;
}

/** Listens to an emitter or an `EventTarget`. The result stops listening. */
function listen(source: Source, name: EventName, listener: Listener, method: 'on' | 'once'): () => void {
  if (typeof source?.on === 'function') {
    source[method]?.(name, listener);
    return () => source.removeListener?.(name, listener);
  }
  if (typeof source?.addEventListener !== 'function')
    throw invalidType('emitter', 'an instance of EventEmitter', source);
  source.addEventListener(name as string, listener);
  return () => source.removeEventListener?.(name as string, listener);
}

function checkOptions(options: Options): void {
  checkObject(options, 'options');
  if (options.signal === undefined) return;
  checkSignal(options.signal, 'options.signal');
  if (options.signal.aborted) throw new AbortError({ cause: options.signal.reason });
}

/** Calls `fail` on an 'error' event or an abort. Each result stops listening to one of them. */
function watchFailures(source: Source, name: EventName, { signal }: Options, fail: Listener): (() => void)[] {
  const stops = [];
  if (name !== 'error' && typeof source.on === 'function') stops.push(listen(source, 'error', fail, 'on'));
  if (signal) stops.push(onAbort(signal, () => fail(new AbortError({ cause: signal.reason }))));
  return stops;
}

export async function once(source: Source, name: EventName, options: Options = {}): Promise<unknown[]> {
  checkOptions(options);
  return new Promise((resolve, reject) => {
    const settle = <T>(how: (value: T) => void, value: T): void => {
      for (const stop of stops) stop();
      how(value);
    };
    const stops: (() => void)[] = [];
    stops.push(listen(source, name, (...args) => settle(resolve, args), 'once'));
    stops.push(...watchFailures(source, name, options, (error) => settle(reject, error)));
  });
}

const asyncIteratorPrototype = Object.getPrototypeOf(Object.getPrototypeOf(async function* () {}).prototype);

export function on(source: Source, name: EventName, options: Options = {}): AsyncIterableIterator<unknown[]> {
  type Result = IteratorResult<unknown[]>;
  checkOptions(options);
  const highWaterMark = options.highWaterMark ?? options.highWatermark ?? Number.MAX_SAFE_INTEGER;
  const lowWaterMark = options.lowWaterMark ?? options.lowWatermark ?? 1;
  for (const [option, mark] of Object.entries({ highWaterMark, lowWaterMark })) {
    checkType(mark, `options.${option}`, 'number');
    if (!Number.isInteger(mark) || mark < 1) throw outOfRange(`options.${option}`, 'an integer >= 1', mark);
  }
  const events: unknown[][] = [];
  const readers: PromiseWithResolvers<Result>[] = [];
  let failure: { error: unknown } | undefined;
  let paused = false;
  let ended = false;

  async function end(): Promise<Result> {
    ended = true;
    for (const stop of stops.splice(0)) stop();
    for (const reader of readers.splice(0)) reader.resolve({ value: undefined, done: true });
    return { value: undefined, done: true };
  }
  function fail(error: unknown): void {
    if (readers.length > 0) readers.shift()?.reject(error);
    else failure = { error };
    end();
  }
  function receive(...value: unknown[]): void {
    if (readers.length > 0) return readers.shift()?.resolve({ value, done: false });
    if (events.push(value) <= highWaterMark || paused) return;
    paused = true;
    source.pause?.();
  }
  const stops = [listen(source, name, receive, 'on'), ...watchFailures(source, name, options, fail)];
  for (const closing of options.close ?? []) stops.push(listen(source, closing, end, 'on'));

  return Object.assign(Object.create(asyncIteratorPrototype), {
    next(): Promise<Result> {
      const value = events.shift();
      if (value) {
        if (paused && events.length < lowWaterMark) {
          paused = false;
          if (!ended) source.resume?.();
        }
        return Promise.resolve({ value, done: false });
      }
      if (failure) {
        const { error } = failure;
        failure = undefined;
        return Promise.reject(error);
      }
      if (ended) return end();
      const reader = Promise.withResolvers<Result>();
      readers.push(reader);
      return reader.promise;
    },
    return: end,
    throw(error: unknown): void {
      if (!(error instanceof Error))
        throw invalidType('EventEmitter.AsyncIterator', 'an instance of Error', error);
      fail(error);
    },
  });
}

export function addAbortListener(signal: AbortSignal, listener: Listener): Disposable {
  checkSignal(signal, 'signal');
  checkType(listener, 'listener', 'function');
  if (!signal.aborted) return { [dispose]: onAbort(signal, listener) };
  queueMicrotask(() => listener());
  return { [dispose]() {} };
}

import { isSync, quote } from '@alcove/protocol';
import { withScriptNames } from '@alcove/protocol/stack-frames';
import type { Fields } from './checks.ts';
import type { Encoded, EncodeOptions } from './encode-options.ts';
import { classNameOf, errorFields, hasToJson, isInstance, jsonOf, kindOf, lostGetter } from './instances.ts';
import { leafToWire, primitiveToWire, standsForItself } from './leaves.ts';
import { MessageSize } from './message-size.ts';
import { type Callable, MethodTable, mayUseThis } from './methods.ts';
import { cannotCross, tooDeep, tooLarge } from './refusals.ts';
import { SeenObjects } from './seen-objects.ts';
import { requestValueToWire, responseValueToWire, webDataToWire } from './web-values.ts';
import { PART_ITEMS, Tag, type Wire } from './wire.ts';

/**
 * What happens to the parts of a value that are not data. `live` sends them. `data`, inside a class instance, leaves
 * out functions and streams. `lenient`, inside an error, leaves out all that cannot be copied.
 */
type Mode = 'live' | 'data' | 'lenient';
type Key = string | number | undefined;

/** A shallow copy that is in its place in the wire form. Its members are yet to be encoded, where they lie. */
interface Container {
  copy: unknown[] | Fields;
  source: object;
  /** For a part of a long array: the index of its first item. */
  offset?: number;
  mode: Mode;
  parent: Container | undefined;
  key: Key;
  depth: number;
}

/** Where a value lies: under `key` of a container, or at the root. */
type Place = Pick<Container, 'parent' | 'key' | 'depth'>;

const { stringify } = JSON;

/** Whether it has neither holes nor named fields. `Object.keys` would make a string of every index. */
function isDense(array: unknown[]): boolean {
  if (Object.values(array).length !== array.length) return false;
  for (let index = 0; index < array.length; index++) if (!(index in array)) return false;
  return true;
}

/**
 * Walks breadth first, from a queue: a worker's stack is too small for recursion to `messageDepth`. Objects
 * are numbered as they are met, so the decoder must walk in the same order.
 */
export class Encoder {
  readonly #options: EncodeOptions;
  readonly #root: string;
  readonly #size: MessageSize;
  readonly #seen = new SeenObjects();
  #unfilled: Container[] = [];
  readonly #longArrays: { items: unknown[]; length: number; mode: Mode; place: Place }[] = [];
  /** What each instance's `toJSON` gave, so that shared instances and cycles keep their shape. */
  #replacements: Map<object, unknown> | undefined;
  #methods: MethodTable | undefined;
  #requests: object[] | undefined;
  #hasWebValues = false;

  constructor(options: EncodeOptions, root: string) {
    this.#options = options;
    this.#root = root;
    this.#size = new MessageSize(options.limits);
  }

  finish(wire: Wire): Encoded {
    let text = this.#textOf(wire);
    for (const { items, length, mode, place } of this.#longArrays) {
      for (let offset = 0; offset < length; offset += PART_ITEMS) {
        const part = new Array(Math.min(PART_ITEMS, length - offset));
        for (let index = 0; index < part.length; index++) part[index] = items[offset + index];
        text += `\t${this.#textOf(this.#items(Tag.array, part, mode, place, offset))}`;
      }
    }
    // A sandbox needs this memory to join the text.
    this.#seen.clear();
    const size = this.#size.finish(text);
    return {
      text,
      size,
      blobs: this.#size.blobs,
      hasWebValues: this.#hasWebValues,
      requests: this.#requests,
    };
  }

  value(value: unknown, mode: Mode, parent: Container | undefined, key: Key, replaced = false): Wire {
    this.#size.spend(typeof value === 'string' ? value.length : 1);
    const primitive = primitiveToWire(value);
    if (primitive !== undefined) return primitive;
    const place: Place = { parent, key, depth: parent ? parent.depth + 1 : 0 };
    if (typeof value === 'object') return this.#object(value as object, mode, place, replaced);
    if (typeof value === 'symbol') return this.#refuse('symbol', mode, place) ?? [Tag.undefined];
    if (mode !== 'live') return [Tag.undefined];
    return this.#function(value as Callable, place);
  }

  #textOf(wire: Wire): string {
    while (this.#unfilled.length > 0) {
      const level = this.#unfilled;
      this.#unfilled = [];
      for (const container of level) this.#fill(container);
    }
    return stringify(wire);
  }

  #fill(container: Container): void {
    const { copy, mode, offset = 0 } = container;
    if (Array.isArray(copy)) {
      const perEntry = copy[0] === Tag.map ? 2 : 1;
      for (let index = 1; index < copy.length; index++)
        copy[index] = this.value(copy[index], mode, container, offset + Math.floor((index - 1) / perEntry));
      return;
    }
    for (const key of Object.keys(copy)) {
      const field = copy[key];
      this.#size.spend(key.length);
      // Every key is an own property already, `__proto__` too, so this runs no setter.
      copy[key] =
        mode !== 'live' && typeof field === 'function' ? undefined : this.value(field, mode, container, key);
    }
  }

  #function(value: Callable, place: Place): Wire {
    const { exporter, syncFunctions } = this.#options;
    if (!exporter) return this.#refuse('function', 'live', place) as never;
    const sync = syncFunctions !== undefined && isSync(value);
    if (sync && syncFunctions === 'refuse') {
      const advice = 'A browser cannot wait for one. Leave out `sync`, and await it in the snippet.';
      return this.#refuse('`sync` function', 'live', place, advice) as never;
    }
    const { parent } = place;
    const wire = exporter.function(value, sync);
    if (!parent || Array.isArray(parent.source) || Array.isArray(parent.copy) || !mayUseThis(value))
      return wire;
    this.#methods ??= new MethodTable();
    return [Tag.method, wire, exporter.function(this.#methods.call), this.#methods.add(value, parent.source)];
  }

  #object(value: object, mode: Mode, place: Place, replaced: boolean): Wire {
    const prototype = Object.getPrototypeOf(value);
    const plain = prototype === Object.prototype || prototype === null;
    if (!plain && prototype !== Array.prototype && !replaced && hasToJson(value)) {
      if (this.#options.instances === 'json') return this.#replacement(value, mode, place);
      this.#noteLoss(value, 'calling its `toJSON`');
    }
    const seen = this.#seen.meet(value);
    if (seen !== undefined) return [Tag.seen, seen];
    if (place.depth >= this.#options.limits.messageDepth) throw tooDeep(this.#options.limits);

    if (Array.isArray(value)) return this.#array(value, mode, place);
    if (plain && !(Symbol.asyncIterator in value)) return this.#fields(value, { ...value }, mode, place);

    const wire = this.#builtIn(value, mode, place);
    if (wire !== undefined) return wire;
    this.#seen.forget(value);
    return [Tag.undefined];
  }

  #replacement(instance: object, mode: Mode, { parent, key }: Place): Wire {
    this.#replacements ??= new Map();
    try {
      if (!this.#replacements.has(instance))
        this.#replacements.set(instance, jsonOf(instance, `${key ?? ''}`));
    } catch (error) {
      if (mode !== 'lenient') throw error;
    }
    return this.value(this.#replacements.get(instance), mode === 'live' ? 'data' : mode, parent, key, true);
  }

  #array(value: unknown[], mode: Mode, place: Place): Wire {
    const { length } = value;
    // Holes take no bytes, but they count, because the receiver visits each when it walks the array.
    if (length > this.#options.limits.messageBytes) throw tooLarge(this.#options.limits);
    if (!isDense(value))
      return [Tag.keyedArray, length, this.#fields(value, { ...(value as object) }, mode, place)];
    // Parsed, `[]` takes less memory than `[0]`. Stored values keep the tag, which earlier releases need.
    if (length === 0 && this.#options.exporter) return [];
    if (length <= PART_ITEMS || !this.#options.inParts) return this.#items(Tag.array, value, mode, place);
    this.#longArrays.push({ items: value, length, mode, place });
    return [Tag.longArray, Math.ceil(length / PART_ITEMS)];
  }

  /** Most containers hold only values that stand for themselves. A copy of one is its wire form already. */
  #items(tag: number, items: unknown[], mode: Mode, { parent, key, depth }: Place, offset = 0): Wire {
    const copy: unknown[] = new Array(items.length + 1);
    copy[0] = tag;
    let bytes = 0;
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      copy[index + 1] = item;
      bytes += standsForItself(item) ? (typeof item === 'string' ? item.length : 1) : Number.NaN;
    }
    if (Number.isNaN(bytes)) this.#unfilled.push({ copy, source: items, offset, mode, parent, key, depth });
    else this.#size.spend(bytes);
    return copy as Wire;
  }

  #fields(source: object, copy: Fields, mode: Mode, { parent, key, depth }: Place): Wire {
    let bytes = 0;
    for (const name in copy) {
      const field = copy[name];
      if (!standsForItself(field)) {
        this.#unfilled.push({ copy, source, mode, parent, key, depth });
        return copy as Wire;
      }
      bytes += name.length + (typeof field === 'string' ? field.length : 1);
    }
    this.#size.spend(bytes);
    return copy as Wire;
  }

  /** Gives nothing for a value that is left out. */
  #builtIn(value: object, mode: Mode, place: Place): Wire | undefined {
    if (value instanceof Error) return this.#error(value, place);
    const kind = kindOf(value);
    const leaf = leafToWire(value, kind, this.#size);
    if (leaf) return leaf;
    switch (kind) {
      case 'Map':
        return this.#items(Tag.map, [...(value as Map<unknown, unknown>)].flat(), mode, place);
      case 'Set':
        return this.#items(Tag.set, [...(value as Set<unknown>)], mode, place);
      case 'Error':
      case 'DOMException':
        return this.#error(value as Error, place);
      case 'URL':
      case 'URLSearchParams':
      case 'Headers':
        // An HTTP client's error holds the request that failed, with the application's credentials.
        if (mode === 'lenient') return undefined;
        this.#hasWebValues = true;
        return webDataToWire(value, kind);
      case 'Request':
      case 'Response':
        return this.#httpMessage(value as Request | Response, kind, mode, place);
    }
    if (kind === 'AbortSignal' || kind === 'ReadableStream' || Symbol.asyncIterator in value)
      return this.#live(value, kind, mode, place);
    if ((kind !== 'Object' && kind in globalThis) || /^Intl\.|^WebAssembly\.|Iterator|Generator/.test(kind))
      return this.#refuse(kind, mode, place);
    return isInstance(value)
      ? this.#instance(value, mode, place)
      : this.#fields(value, { ...value }, mode, place);
  }

  /** A getter is never run: it may give what its class keeps private, or new instances without end. */
  #instance(value: object, mode: Mode, place: Place): Wire | undefined {
    const getter = lostGetter(value);
    if (getter !== undefined && this.#options.instances === 'json') {
      const kind = `instance of ${classNameOf(value)} with the getter ${quote(getter)}`;
      return this.#refuse(kind, mode, place, 'Give the class a `toJSON`, or send plain data.');
    }
    if (getter !== undefined && mode !== 'lenient') this.#noteLoss(value, `its getter ${quote(getter)}`);
    return this.#fields(value, { ...value }, mode === 'live' ? 'data' : mode, place);
  }

  #live(value: object, kind: string, mode: Mode, place: Place): Wire | undefined {
    const { exporter, instances } = this.#options;
    const noun = kind === 'AbortSignal' ? 'signal' : 'stream';
    if (mode === 'data' && instances === 'json')
      return this.#refuse(`${noun} inside a class instance`, mode, place, 'Send it in a plain object.');
    if (mode === 'data') {
      let holder = place.parent as Container;
      while (holder.parent?.mode === 'data' && !isInstance(holder.source)) holder = holder.parent;
      this.#noteLoss(holder.source, `the ${noun} in it`);
    }
    if (mode !== 'live') return undefined;
    if (!exporter) return this.#refuse(kind === 'Object' ? 'async iterable' : kind, mode, place);
    if (kind === 'ReadableStream') return exporter.stream(value as ReadableStream);
    if (kind !== 'AbortSignal') return exporter.iterable(value as AsyncIterable<unknown>);
    const signal = value as AbortSignal;
    if (!signal.aborted) return exporter.signal(signal);
    const holder: Container = { ...place, copy: [], source: signal, mode: 'lenient' };
    return [Tag.abortedSignal, this.value(signal.reason, 'lenient', holder, 'reason')];
  }

  #httpMessage(message: Request | Response, kind: string, mode: Mode, place: Place): Wire | undefined {
    const { exporter } = this.#options;
    // node-fetch's classes have the same names, and a Node stream for a body.
    const foreign = message.body && kindOf(message.body) !== 'ReadableStream';
    if (!exporter || mode !== 'live' || foreign) return this.#refuse(kind, mode, place);
    if (message.bodyUsed || message.body?.locked)
      return this.#refuse(
        `${kind} whose body has been read`,
        mode,
        place,
        'Send a `clone()`, made before reading.',
      );
    const parts = {
      stream: (stream: ReadableStream) => exporter.stream(stream),
      signal: (signal: AbortSignal) => exporter.signal(signal),
      bytes: (reading: Promise<ArrayBuffer>) => [Tag.buffer, this.#size.addUnsized(reading)],
    };
    if (kind === 'Response') return responseValueToWire(message as Response, parts);
    this.#requests ??= [];
    this.#requests.push(message);
    return requestValueToWire(message as Request, parts);
  }

  #error(error: Error, place: Place): Wire {
    const { stacks, instances } = this.#options;
    const fields = errorFields(error, instances);
    const stack = stacks && typeof error.stack === 'string' ? withScriptNames(error.stack) : null;
    return [
      Tag.error,
      String(error.name),
      String(error.message),
      stack,
      this.#fields(error, fields, 'lenient', place),
    ];
  }

  #noteLoss(instance: object, loss: string): void {
    if (this.#options.instances === undefined) this.#options.onLossyInstance?.(instance, loss);
  }

  #refuse(kind: string, mode: Mode, place: Place, advice?: string): undefined {
    if (mode === 'lenient') return undefined;
    const path: (string | number)[] = [];
    for (let step: Place | undefined = place; step?.key !== undefined; step = step.parent)
      path.unshift(step.key);
    throw cannotCross(this.#root, path, kind, advice);
  }
}

import { MAX_LOG_LENGTH } from '@alcove/protocol';
import { uniformStack, withScriptNames } from '@alcove/protocol/stack-frames';

type Fields = Record<PropertyKey, unknown>;

const MAX_ITEMS = 100;
const WIDTH = 72;

/** The web's objects keep their state behind getters. These are the ones worth reading. */
const SHOWN = new Map([
  ['URL', 'href'],
  ['Request', 'method url headers'],
  ['Response', 'status statusText headers'],
  ['Blob', 'size type'],
  ['File', 'size type name'],
  ['AbortSignal', 'aborted'],
  ['ArrayBuffer', 'byteLength'],
  ['DataView', 'byteLength byteOffset'],
]);

function quoted(text: string): string {
  const escaped = JSON.stringify(text.slice(0, MAX_LOG_LENGTH));
  return text.includes("'") ? escaped : `'${escaped.slice(1, -1).replaceAll('\\"', '"')}'`;
}

function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function braced(prefix: string, [open, close]: string, items: string[]): string {
  const start = prefix ? `${prefix} ${open}` : open;
  if (items.length === 0) return `${start}${close}`;
  const line = `${start} ${items.join(', ')} ${close}`;
  if (line.length <= WIDTH && !line.includes('\n')) return line;
  // A list of short items fills its lines.
  const fills = open === '[' && items.every((item) => item.length <= 20 && !item.includes('\n'));
  const body = fills
    ? items
        .join(',\0')
        .replace(/(.{50,}?)\0/g, '$1\n')
        .replaceAll('\0', ' ')
    : items.join(',\n');
  return `${start}\n  ${body.replaceAll('\n', '\n  ')}\n${close}`;
}

/** Shows a value much as Node does, in every sandbox alike. It runs no getter of a plugin's own. */
export function inspect(root: unknown, maxDepth = 2): string {
  const open: object[] = [];
  // What is past the length of a log entry would be cut off anyway.
  let budget = MAX_LOG_LENGTH;

  const field = (owner: object, key: PropertyKey): string => {
    const { value, get, set } = Object.getOwnPropertyDescriptor(owner, key) ?? {};
    return get || set ? `[${[get && 'Getter', set && 'Setter'].filter(Boolean).join('/')}]` : show(value);
  };

  const elements = (list: ArrayLike<unknown>): string[] => {
    const items: string[] = [];
    let index = 0;
    while (index < list.length && items.length < MAX_ITEMS) {
      const start = index;
      while (index < list.length && index - start < 1e6 && !(index in list)) index++;
      items.push(index > start ? `<${plural(index - start, 'empty item')}>` : field(list, index++));
    }
    return index < list.length ? [...items, `... ${plural(list.length - index, 'more item')}`] : items;
  };

  const members = (collection: Iterable<unknown>, paired: boolean): string[] => {
    const items: string[] = [];
    for (const item of collection) {
      if (items.length === MAX_ITEMS) return [...items, '...'];
      items.push(paired ? (item as unknown[]).map(show).join(' => ') : show(item));
    }
    return items;
  };

  const showObject = (value: object): string => {
    const kind = Object.prototype.toString.call(value).slice(8, -1);
    const prototype = Object.getPrototypeOf(value);
    const name: string = prototype ? prototype.constructor?.name || kind : `[${kind}: null prototype]`;
    const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && kind !== 'DataView');
    const { length, size } = (isList || kind === 'Map' || kind === 'Set' ? value : {}) as {
      length: number;
      size?: number;
    };

    let label = '';
    if (value instanceof Error)
      label = uniformStack(`${value.name}`, `${value.message}`, withScriptNames(`${value.stack}`));
    else if (typeof value === 'function') {
      label = /^class\b/.test(Function.prototype.toString.call(value))
        ? `[class ${value.name || '(anonymous)'}]`
        : `[${kind}${value.name ? `: ${value.name}` : ' (anonymous)'}]`;
    } else if (value instanceof Date) label = value.toJSON() ?? 'Invalid Date';
    else if (value instanceof RegExp) label = `${value}`;
    else if (/^(Number|String|Boolean|BigInt|Symbol)$/.test(kind))
      return `[${kind}: ${show(value.valueOf())}]`;
    if (open.length > maxDepth + 1) return label || `[${name}]`;

    let items: string[] = [];
    if (isList) items = elements(value as unknown[]);
    else if (/^(Map|Set|Headers|URLSearchParams|FormData)$/.test(kind))
      items = members(value as Set<unknown>, kind !== 'Set');
    const shown = SHOWN.get(kind)?.split(' ');
    for (const key of shown ?? []) items.push(`${key}: ${show((value as Fields)[key])}`);
    for (const key of shown || length > MAX_ITEMS ? [] : Reflect.ownKeys(value)) {
      const text = String(key);
      const enumerable = Object.prototype.propertyIsEnumerable.call(value, key);
      const inError = value instanceof Error;
      if (!enumerable && !(inError && /^(cause|errors)$/.test(text))) continue;
      if (isList ? /^\d+$/.test(text) : inError && /^(name|message|stack)$/.test(text)) continue;
      if (budget <= 0) break;
      const bare = typeof key === 'symbol' || /^[a-z_$][\w$]*$/i.test(text);
      items.push(`${enumerable ? (bare ? text : quoted(text)) : `[${text}]`}: ${field(value, key)}`);
    }
    if (label) return items.length > 0 ? braced(label, '{}', items) : label;
    if (isList) return braced(name === 'Array' ? '' : `${name}(${length})`, '[]', items);
    return braced(name === 'Object' ? '' : size === undefined ? name : `${name}(${size})`, '{}', items);
  };

  const show = (value: unknown): string => {
    budget -= typeof value === 'string' ? value.length + 3 : 3;
    if (typeof value === 'string') return quoted(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (Object(value) !== value) return Object.is(value, -0) ? '-0' : String(value);
    if (budget <= 0) return '...';
    if (open.includes(value as object)) return '[Circular]';
    open.push(value as object);
    try {
      return showObject(value as object);
    } catch {
      // A proxy, or something that only claims to be of a kind.
      return '[Unreadable]';
    } finally {
      open.pop();
    }
  };

  return show(root);
}

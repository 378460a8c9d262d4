// The web's classes keep their state behind getters, or in a library's own fields. Node's know how to show and compare it.

type Fields = Record<string, unknown>;
type InspectOptions = { depth?: number | null; breakLength?: number };
type Show = (value: unknown, options: InspectOptions) => string;

/** The members that `inspect` shows of each class. */
const SHOWN: Record<string, string> = {
  AbortController: 'signal',
  AbortSignal: 'aborted',
  Blob: 'size type',
  CryptoKey: 'type extractable algorithm usages',
  CustomEvent: 'type defaultPrevented cancelable timeStamp',
  Event: 'type defaultPrevented cancelable timeStamp',
  File: 'size type name lastModified',
  ReadableStream: 'locked',
  Request:
    'method url headers destination referrer referrerPolicy mode credentials cache redirect integrity keepalive isReloadNavigation isHistoryNavigation signal',
  Response: 'status statusText headers body bodyUsed ok redirected type url',
  TextDecoder: 'encoding fatal ignoreBOM',
  TextEncoder: 'encoding',
  TransformStream: 'readable writable',
  URL: 'href origin protocol username password host hostname port pathname search searchParams hash',
  WritableStream: 'locked',
};

/** The members that a strict comparison looks at. Node compares no others: not a blob's bytes, nor any of `Headers`. */
const COMPARED: Record<string, string> = {
  AbortController: 'signal',
  AbortSignal: 'aborted reason',
  Blob: 'size type',
  CustomEvent: 'type detail',
  Event: 'type',
  File: 'size type name lastModified',
  TextDecoder: 'encoding fatal ignoreBOM',
};

/** The name of the global class that the value belongs to, if `isKnown` has it. No other global is touched, and so compiled. */
function classOf(value: object, isKnown: (name: string) => boolean): string | undefined {
  const name = Object.prototype.toString.call(value).slice(8, -1);
  const Class = isKnown(name) ? Reflect.get(globalThis, name) : undefined;
  // A subclass's prototype is an instance too, and its getters throw.
  return Class && value instanceof Class && !Object.hasOwn(value, 'constructor') ? name : undefined;
}

const pick = (value: object, names: string): Fields =>
  Object.fromEntries(names.split(' ').map((name) => [name, (value as Fields)[name]]));

/** What a strict comparison takes into account beside the value's own properties. */
export function comparedState(value: object): Fields | undefined {
  const name = classOf(value, (tag) => Object.hasOwn(COMPARED, tag));
  return name === undefined ? undefined : pick(value, COMPARED[name] as string);
}

function formFields(form: FormData): Fields {
  const oneOrAll = (all: unknown[]): unknown => (all.length > 1 ? all : all[0]);
  return Object.fromEntries([...form.keys()].map((name) => [name, oneOrAll(form.getAll(name))]));
}

function showParameters(parameters: URLSearchParams, options: InspectOptions, show: Show): string {
  const pairs = [...parameters].map((pair) => pair.map((text) => show(text, options)).join(' => '));
  if (pairs.length === 0) return '{}';
  const line = pairs.join(', ');
  return line.length > (options.breakLength ?? 128) ? `{\n  ${pairs.join(',\n  ')} }` : `{ ${line} }`;
}

/** For the classes that are collections, the text that follows the name. */
const CONTENTS: Record<string, (value: never, options: InspectOptions, show: Show) => string> = {
  Headers: (headers: Headers, options, show) =>
    show(Object.fromEntries([...headers.keys()].map((name) => [name, headers.get(name)])), options),
  FormData: (form: FormData, options, show) => show(formFields(form), options),
  URLSearchParams: showParameters,
};

/** What stands for a web object's `inspect.custom`. The build has the library ask for it where an object has none. */
export function webInspector(value: object): unknown {
  const kind = classOf(value, (tag) => Object.hasOwn(SHOWN, tag) || Object.hasOwn(CONTENTS, tag));
  if (kind === undefined) return undefined;
  return (depth: number | null, options: InspectOptions, show: Show): unknown => {
    const name = value.constructor?.name ?? kind;
    if (depth !== null && depth < 0) return `[${name}]`;
    const inner = { ...options, depth };
    try {
      return `${name} ${CONTENTS[kind]?.(value as never, inner, show) ?? show(pick(value, SHOWN[kind] as string), inner)}`;
    } catch {
      // It only inherits from the class. Given itself, the library shows it as any other object.
      return value;
    }
  };
}

import type { ServiceShape } from '@alcove/protocol';
import { AlcoveError, quote } from '@alcove/protocol';

type Method = (...args: unknown[]) => unknown;
type Members = Record<string, unknown>;

/** The name under which a service that is itself a function is called. */
const ITSELF = '';
const COPIED = /^\[object (Array|Map|Set|Date|RegExp|ArrayBuffer|DataView|\w+Array|Error|Blob|File)\]$/;

/** The end of a prototype chain in any realm: `Object.prototype`, or `Function.prototype` before it. */
function isRoot(object: object, service: object): boolean {
  if (object === service) return false;
  const parent = Object.getPrototypeOf(object);
  const native =
    Object.hasOwn(object, 'isPrototypeOf') ||
    (Object.hasOwn(object, 'bind') && Object.hasOwn(object, 'caller'));
  return native && (parent === null || Object.getPrototypeOf(parent) === null);
}

/** Every member by name, read through descriptors so that no getter runs. */
function membersOf(service: object): Map<string, PropertyDescriptor> {
  const members = new Map<string, PropertyDescriptor>();
  for (let object = service; object && !isRoot(object, service); object = Object.getPrototypeOf(object)) {
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(object))) {
      if (!members.has(name) && name !== 'constructor') members.set(name, member);
    }
  }
  return members;
}

export function isReachable(name: string): boolean {
  // A `then` would make the proxy look like a promise.
  return name !== ITSELF && name !== 'then' && !name.startsWith('_') && !(name in Object.prototype);
}

/** A map or a date is data, whatever its methods. A class that extends one is a service. */
function isBuiltInData(service: object): boolean {
  const [, kind] = COPIED.exec(Object.prototype.toString.call(service)) ?? [];
  if (kind === undefined) return false;
  return ArrayBuffer.isView(service) || kind === 'Error' || service.constructor?.name === kind;
}

/** The objects that a path's names lead through, the service first. A getter runs, since `expose` has named it. */
function objectsAlong(service: unknown, names: string[]): Members[] | undefined {
  const objects = [service as Members];
  for (const name of names) {
    const next = objects.at(-1)?.[name];
    if (Object(next) !== next) return undefined;
    objects.push(next as Members);
  }
  return objects;
}

/** The methods that an entry of `expose` such as `users.find` or `users.*` makes reachable. */
function methodsAt(service: object, path: string): string[] {
  const names = path.split('.');
  const last = names.pop() as string;
  const owner = names.length > 0 && names.every(isReachable) && objectsAlong(service, names)?.at(-1);
  if (!owner) return [];
  const found =
    last === '*'
      ? [...membersOf(owner)].filter(([, { value }]) => typeof value === 'function').map(([name]) => name)
      : [last].filter((name) => isReachable(name) && typeof owner[name] === 'function');
  return found
    .filter((name) => isReachable(name) && !name.includes('.'))
    .map((name) => [...names, name].join('.'));
}

export function shapeOf(service: unknown, expose?: string[]): ServiceShape {
  const callable = typeof service === 'function';
  if (!callable && (typeof service !== 'object' || service === null)) return { kind: 'data', value: service };
  if (!expose && isBuiltInData(service)) return { kind: 'data', value: service };
  const members = [...membersOf(service)];
  const exposed = members.filter(([name]) => !expose || expose.includes(name));
  // A member whose own name has a dot in it comes before a path.
  const nested = (expose ?? []).flatMap((path) => methodsAt(service, path));
  const paths = [...new Set(nested)].filter((path) => !members.some(([name]) => name === path));
  if (callable || paths.length > 0 || members.some(([, member]) => typeof member.value === 'function')) {
    const methods = exposed.filter(
      ([name, member]) => typeof member.value === 'function' && isReachable(name),
    );
    return { kind: 'object', methods: [...methods.map(([name]) => name), ...paths], paths, callable };
  }
  const fields = exposed.filter(([, member]) => member.enumerable && 'value' in member);
  return { kind: 'data', value: Object.fromEntries(fields.map(([name, member]) => [name, member.value])) };
}

export function assertReachable(token: string, shape: ServiceShape, method: string): void {
  if (shape.kind === 'error') throw shape.error;
  if (shape.kind === 'object' && (method === ITSELF ? shape.callable : shape.methods.includes(method)))
    return;
  throw new AlcoveError(
    'NOT_FOUND',
    `The service ${quote(token)} has no method ${quote(method)} that can be called from outside.`,
  );
}

function isPath(shape: ServiceShape, method: string): boolean {
  return shape.kind === 'object' && shape.paths?.includes(method) === true;
}

/** Calls a method that `assertReachable` has passed. */
export async function callService(
  service: unknown,
  shape: ServiceShape,
  method: string,
  args: unknown[],
): Promise<unknown> {
  if (isPath(shape, method)) {
    const names = method.split('.');
    const last = names.pop() as string;
    const objects = objectsAlong(service, names) ?? [];
    const result = await (objects.at(-1) as Record<string, Method> | undefined)?.[last]?.(...args);
    return objects.includes(result as Members) ? undefined : result;
  }
  const result = await (method === ITSELF
    ? (service as Method)(...args)
    : (service as Record<string, Method>)[method]?.(...args));
  // A chainable method would otherwise hand out a copy of all the service's fields.
  return result === service ? undefined : result;
}

/** What `resolve` returns for a service on the other side. */
export function standInFor(
  shape: ServiceShape,
  call: (method: string, args: unknown[]) => Promise<unknown>,
): unknown {
  if (shape.kind === 'error') throw shape.error;
  if (shape.kind === 'data') return shape.value;
  const stub =
    (method: string) =>
    (...args: unknown[]) =>
      call(method, args);
  const standIn = shape.callable ? stub(ITSELF) : {};
  const paths = new Set(shape.paths);
  // Found by their paths and not on their parents, where a name such as `length` may be taken.
  const parts = new Map<string, object>();
  const define = (owner: object, name: string, path: string, value: object): object => {
    Object.defineProperty(owner, name, { value, enumerable: true, configurable: true, writable: true });
    parts.set(path, value);
    return value;
  };
  for (const method of shape.methods) if (!paths.has(method)) define(standIn, method, method, stub(method));
  for (const method of paths) {
    let owner: object = standIn;
    let path = '';
    for (const name of method.split('.')) {
      path += path ? `.${name}` : name;
      owner = parts.get(path) ?? define(owner, name, path, paths.has(path) ? stub(path) : {});
    }
  }
  return standIn;
}

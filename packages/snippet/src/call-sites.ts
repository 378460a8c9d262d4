type Call = (this: unknown, ...args: unknown[]) => Promise<unknown>;

const wrappers = new WeakMap<Call, Call>();
const walked = new WeakSet<object>();

function wrapperOf(call: Call): Call {
  const wrapper =
    wrappers.get(call) ??
    function (this: unknown, ...args: unknown[]) {
      const site = new Error();
      return call.apply(this, args).catch((error) => {
        const frames = (site.stack ?? '').replace(/^Error\n/, '');
        if (error instanceof Error) Reflect.set(error, 'stack', `${error}\n${frames}`);
        throw error;
      });
    };
  wrappers.set(call, wrapper).set(wrapper, wrapper);
  return wrapper;
}

/**
 * An error from the host has no stack. This makes the functions in `value`, and in its plain objects, give such an
 * error the place from which they were called. It changes the objects.
 */
export function withCallSites<T>(value: T): T {
  if (typeof value === 'function') return Object.assign(wrapperOf(value as Call), withFields(value)) as T;
  const plain = typeof value === 'object' && value && Object.getPrototypeOf(value) === Object.prototype;
  return plain ? withFields(value) : value;
}

function withFields<T extends object>(object: T): T {
  if (walked.has(object)) return object;
  walked.add(object);
  for (const [name, field] of Object.entries(object)) {
    const changed = withCallSites(field);
    if (changed !== field) Reflect.set(object, name, changed);
  }
  return object;
}

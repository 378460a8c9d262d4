/** In characters of keys and values, which is about what browsers allow. */
const QUOTA = 5 * 1024 * 1024;

function memoryStorage(): Storage {
  const items = new Map<string, string>();
  let used = 0;
  const sizeOf = (key: string): number =>
    items.has(key) ? key.length + (items.get(key) as string).length : 0;
  const methods = {
    get length() {
      return items.size;
    },
    key: (index: number) => [...items.keys()][index] ?? null,
    getItem: (key: unknown) => items.get(String(key)) ?? null,
    setItem(given: unknown, value: unknown) {
      const [key, text] = [String(given), String(value)];
      const after = used - sizeOf(key) + key.length + text.length;
      if (after > QUOTA) throw new DOMException('The storage is full.', 'QuotaExceededError');
      used = after;
      items.set(key, text);
    },
    removeItem(key: unknown) {
      used -= sizeOf(String(key));
      items.delete(String(key));
    },
    clear() {
      used = 0;
      items.clear();
    },
  };
  Object.setPrototypeOf(methods, Storage.prototype);
  const isItem = (name: string | symbol): name is string =>
    typeof name === 'string' && items.has(name) && !(name in methods);
  // Items are properties too.
  return new Proxy(Object.create(methods), {
    get: (target, name) => (isItem(name) ? items.get(name) : target[name]),
    set(target, name, value) {
      if (typeof name === 'symbol') return Reflect.set(target, name, value);
      methods.setItem(name, value);
      return true;
    },
    has: (target, name) => isItem(name) || name in target,
    deleteProperty(_target, name) {
      if (isItem(name)) methods.removeItem(name);
      return true;
    },
    ownKeys: () => [...items.keys()].filter(isItem),
    getOwnPropertyDescriptor: (_target, name) =>
      isItem(name)
        ? { value: items.get(name), writable: true, enumerable: true, configurable: true }
        : undefined,
  });
}

/** Under an opaque origin even a look at these throws, which stops libraries that only wanted to know. */
export function installStorage(): void {
  for (const name of ['localStorage', 'sessionStorage'])
    Object.defineProperty(window, name, { value: memoryStorage(), configurable: true, enumerable: true });
  Object.defineProperty(document, 'cookie', { get: () => '', set() {}, configurable: true });
}

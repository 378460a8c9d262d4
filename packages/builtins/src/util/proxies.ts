const proxies = new WeakSet<object>();

// JavaScript cannot tell a proxy from its target, so each is noted when it is made. A plugin's imports run before its code.
const revocable = <Target extends object>(target: Target, handler: ProxyHandler<Target>): object => {
  const made = original.revocable(target, handler);
  proxies.add(made.proxy);
  return made;
};
const original = Proxy;
Reflect.set(
  globalThis,
  'Proxy',
  new Proxy(original, {
    construct(_Proxy, [target, handler]) {
      const proxy = new original(target, handler);
      proxies.add(proxy);
      return proxy;
    },
    get: (target, name) => (name === 'revocable' ? revocable : Reflect.get(target, name)),
  }),
);

export const isProxy = (value: unknown): boolean => proxies.has(value as object);

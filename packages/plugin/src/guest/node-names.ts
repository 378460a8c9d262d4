type Task = (...args: unknown[]) => void;

function bound(task: Task, args: unknown[]): () => void {
  if (typeof task !== 'function') throw new TypeError('The callback must be a function.');
  return () => task(...args);
}

/**
 * Defines the harmless names of Node's that published bundles lean on. `process` has no `versions.node` and
 * no tag, which is how libraries tell that they are on Node. Each sandbox brings `Buffer` in its own way.
 */
export function installNodeNames(pause: () => Promise<void>): void {
  const immediates = new Map<unknown, () => void>();
  let lastId = 0;
  // Each pause runs the oldest, since pauses need not end in order.
  const runOldest = (): void => {
    const [oldest] = immediates;
    if (!oldest) return;
    immediates.delete(oldest[0]);
    try {
      oldest[1]();
    } catch (thrown) {
      reportError(thrown);
    }
  };
  Object.assign(globalThis, {
    global: globalThis,
    setImmediate(task: Task, ...args: unknown[]): number {
      immediates.set(++lastId, bound(task, args));
      pause().then(runOldest);
      return lastId;
    },
    clearImmediate: (id: unknown) => void immediates.delete(id),
    process: {
      env: {},
      argv: [],
      browser: true,
      version: '',
      versions: {},
      cwd: () => '/',
      nextTick: (task: Task, ...args: unknown[]) => queueMicrotask(bound(task, args)),
    },
  });
}

const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => unknown };

/** Resolves in a later turn of the event loop, without the delay that a hidden tab puts on timers. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    if (setImmediate) {
      setImmediate(resolve);
      return;
    }
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(0);
  });
}

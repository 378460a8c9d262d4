/** Gives a function that runs each piece of work in a task of its own, in order. A hidden frame's timers would be late. */
export function taskQueue(): (work: () => void) => void {
  const waiting: (() => void)[] = [];
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => waiting.shift()?.();
  return (work) => {
    waiting.push(work);
    port2.postMessage(null);
  };
}

interface BufferClass {
  from(bytes: ArrayBuffer): Uint8Array;
  isBuffer?(value: unknown): boolean;
}

/** Arrays that arrived as a `Buffer` on a side that has none, such as a page. They go on as one. */
const standIns = new WeakSet<object>();

/** It asks the value's own class, because reading the global would load it in a sandbox. */
export function isNodeBuffer(view: ArrayBufferView): boolean {
  return (
    (view.constructor as Partial<BufferClass> | undefined)?.isBuffer?.(view) === true || standIns.has(view)
  );
}

export function nodeBuffer(bytes: ArrayBuffer): Uint8Array {
  const { Buffer } = globalThis as { Buffer?: BufferClass };
  if (typeof Buffer === 'function') return (Buffer as BufferClass).from(bytes);
  const view = new Uint8Array(bytes);
  standIns.add(view);
  return view;
}

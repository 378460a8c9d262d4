const LARGE_BYTES = 32 * 1024;
const { apply } = Reflect;
const { transfer } = ArrayBuffer.prototype;

/** Frees a large buffer that has been copied onward. Left to the collector, such buffers bring on full collections. */
export function release(buffer: ArrayBufferLike): void {
  if (buffer.byteLength >= LARGE_BYTES) apply(transfer, buffer, [0]);
}

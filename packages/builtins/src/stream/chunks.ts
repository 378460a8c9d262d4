async function* read<Chunk>(stream: ReadableStream<Chunk>): AsyncGenerator<Chunk> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // This ends a stream that was left early. One that has failed has already thrown its error above.
    await reader.cancel().catch(() => {});
    reader.releaseLock();
  }
}

/** WebKit cannot iterate a `ReadableStream`. */
export function chunksOf<Chunk>(source: AsyncIterable<Chunk> | ReadableStream<Chunk>): AsyncIterable<Chunk> {
  const needsReader = !(Symbol.asyncIterator in Object(source)) && 'getReader' in Object(source);
  return needsReader ? read(source as ReadableStream<Chunk>) : (source as AsyncIterable<Chunk>);
}

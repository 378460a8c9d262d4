import { invalidType } from '../argument-checks.ts';
import { chunksOf } from './chunks.ts';

type Source = AsyncIterable<unknown> | ReadableStream<unknown>;

function viewOf(chunk: unknown): Buffer | undefined {
  if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  return chunk instanceof ArrayBuffer ? Buffer.from(chunk) : undefined;
}

/** A chunk counts as it would in a `Blob`, so anything but bytes is turned into text. */
async function bytes(source: Source): Promise<Uint8Array<ArrayBuffer>> {
  const parts: Uint8Array[] = [];
  for await (const chunk of chunksOf(source)) {
    const isBlob = Object(chunk)[Symbol.toStringTag] === 'Blob';
    parts.push(viewOf(isBlob ? await (chunk as Blob).arrayBuffer() : chunk) ?? Buffer.from(String(chunk)));
  }
  const all = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    all.set(part, offset);
    offset += part.length;
  }
  return all;
}

async function text(source: Source): Promise<string> {
  const decoder = new TextDecoder();
  let all = '';
  for await (const chunk of chunksOf(source)) {
    if (typeof chunk === 'string') all += chunk;
    else if (viewOf(chunk)) all += decoder.decode(chunk as Uint8Array, { stream: true });
    else throw invalidType('input', 'an instance of ArrayBuffer or ArrayBufferView', chunk);
  }
  return all + decoder.decode();
}

export default {
  arrayBuffer: async (source: Source): Promise<ArrayBuffer> => (await bytes(source)).buffer,
  blob: async (source: Source): Promise<Blob> => new Blob([await bytes(source)]),
  buffer: async (source: Source): Promise<Buffer> => Buffer.from((await bytes(source)).buffer),
  bytes,
  text,
  json: async (source: Source): Promise<unknown> => JSON.parse(await text(source)),
};

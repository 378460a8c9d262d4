import { Bytes, bufferSize, getterOf, NativeBuffer, uncurry } from './primordials.ts';

/** A memory that a module defines, and the one before it. */
export interface MemoryType {
  /** Its name among the imports from `MEMORIES`. */
  name: string;
  initial: number;
  maximum: number | undefined;
  shared: boolean;
  wide: boolean;
  earlier: MemoryType | undefined;
}

/** The module that a rewritten module imports its memories from. */
export const MEMORIES = 'alcove:memories';

const [CUSTOM, TYPE, IMPORT, MEMORY] = [0, 1, 2, 5];
const typedArray = Object.getPrototypeOf(Uint8Array.prototype);
const set = uncurry(typedArray.set);
const codeAt = uncurry<number>(String.prototype.charCodeAt);
const { isView } = NativeBuffer;
const gettersOf = (prototype: object) => ({
  buffer: getterOf<ArrayBuffer>(prototype, 'buffer'),
  offset: getterOf<number>(prototype, 'byteOffset'),
  size: getterOf<number>(prototype, 'byteLength'),
});
const ofArray = gettersOf(typedArray);
const ofView = gettersOf(DataView.prototype);
const kindOf = getterOf<string | undefined>(typedArray, Symbol.toStringTag);

export const sizeOf = ofArray.size;

/** A copy that plugin code cannot change between its being read here and its being compiled. */
export function copyOf(source: unknown): Uint8Array<ArrayBuffer> {
  if (!isView(source)) return new Bytes(new Bytes(source as ArrayBuffer, 0, bufferSize(source)));
  const { buffer, offset, size } = kindOf(source) ? ofArray : ofView;
  return new Bytes(new Bytes(buffer(source), offset(source), size(source)));
}

/**
 * Turns the memories that a module defines into its last imports, which leaves every index as it was. Then
 * no memory exists that has not been made, limited and measured from JavaScript. It gives nothing for a
 * module without memories, or one that `validate` refuses.
 */
export function importMemories(
  bytes: Uint8Array<ArrayBuffer>,
  validate: (bytes: BufferSource) => boolean,
): { bytes: Uint8Array<ArrayBuffer>; memories: MemoryType | undefined } | undefined {
  const length = sizeOf(bytes);
  let at = 8;
  const read = (): number => {
    let value = 0;
    for (let scale = 1; at < length; scale *= 128) {
      const byte = bytes[at++] as number;
      value += (byte & 127) * scale;
      if (byte < 128) break;
    }
    return value;
  };

  // Where the import section is or belongs, and where the memory section is.
  const imports = { start: 0, entries: 0, end: 0, count: 0 };
  const section = { start: 0, entries: 0, end: 0, count: 0 };
  while (at < length && !section.start) {
    const start = at;
    const id = bytes[at++];
    const size = read();
    const end = at + size;
    if (id === IMPORT || id === MEMORY) {
      const found = id === IMPORT ? imports : section;
      found.start = start;
      found.count = read();
      found.entries = at;
      found.end = end;
    }
    if (id !== CUSTOM && id !== TYPE && !imports.start) imports.start = imports.entries = imports.end = start;
    at = end;
  }
  if (!section.start || !validate(bytes)) return undefined;

  const output = new Bytes(length + 32 + 32 * section.count);
  let written = 0;
  const copy = (start: number, end: number): void => {
    set(output, new Bytes(ofArray.buffer(bytes), start, end - start), written);
    written += end - start;
  };
  // Always five bytes, so that a size can be filled in later.
  const writeAt = (place: number, value: number): number => {
    for (let index = 0; index < 5; index++)
      output[place + index] = ((value >>> (7 * index)) & 127) | (index < 4 ? 128 : 0);
    return place + 5;
  };
  const writeName = (name: string): void => {
    output[written++] = name.length;
    for (let index = 0; index < name.length; index++) output[written++] = codeAt(name, index);
  };

  copy(0, imports.start);
  output[written++] = IMPORT;
  const sizeAt = written;
  written = writeAt(sizeAt + 5, imports.count + section.count);
  copy(imports.entries, imports.end);
  let memories: MemoryType | undefined;
  at = section.entries;
  for (let index = 0; index < section.count; index++) {
    const start = at;
    const flags = read();
    const initial = read();
    const maximum = flags & 1 ? read() : undefined;
    memories = {
      name: `${index}`,
      initial,
      maximum,
      shared: (flags & 2) > 0,
      wide: (flags & 4) > 0,
      earlier: memories,
    };
    writeName(MEMORIES);
    writeName(memories.name);
    output[written++] = 2;
    copy(start, at);
  }
  writeAt(sizeAt, written - sizeAt - 5);
  copy(imports.end, section.start);
  copy(section.end, length);
  return { bytes: new Bytes(ofArray.buffer(output), 0, written), memories };
}

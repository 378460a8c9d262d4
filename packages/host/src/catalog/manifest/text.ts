/** Says where in a text `offset` lies, as an editor does. */
export function position(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return `line ${lines.length}, column ${(lines.at(-1) as string).length + 1}`;
}

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Source text starts with an ASCII character, so a zero byte beside it gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Reads UTF-8 and UTF-16. A legacy code page cannot be told from another, so it is refused. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const garbled = new TextDecoder(encoding).decode(bytes);
    throw new Error(
      `${position(garbled, garbled.indexOf('\ufffd'))} is not valid ${encoding.toUpperCase()}. The file seems to be in a legacy encoding such as Windows-1252: save it as UTF-8.`,
    );
  }
}

export interface ZipEntry {
  name: string;
  deflated: boolean;
  crc: number;
  size: number;
  /** The entry's bytes as they lie in the archive. */
  packed: Uint8Array;
  link: boolean;
}

const END = 0x06054b50;
const END64_LOCATOR = 0x07064b50;
const ENTRY = 0x02014b50;
const ZIP64 = 0xffffffff;

/**
 * Lists a ZIP archive without unpacking it. fflate's own reader unpacks an entry to its end whatever size
 * it declares, and shows neither links nor checksums, so only its inflater is used.
 */
export function* zipEntries(bytes: Uint8Array): Generator<ZipEntry> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const u16 = (at: number): number => view.getUint16(at, true);
  const u32 = (at: number): number => view.getUint32(at, true);
  const u64 = (at: number): number => Number(view.getBigUint64(at, true));

  let end = bytes.length - 22;
  while (end >= 0 && u32(end) !== END) end = bytes.length - end > 0xffff + 22 ? -1 : end - 1;
  if (end < 0) throw new Error('it is not a ZIP archive, or it is cut short');
  const end64 = end >= 20 && u32(end - 20) === END64_LOCATOR ? u64(end - 12) : undefined;
  let count = end64 === undefined ? u16(end + 10) : u64(end64 + 32);

  for (let at = end64 === undefined ? u32(end + 16) : u64(end64 + 48); count > 0; count--) {
    if (u32(at) !== ENTRY) throw new Error('its directory is damaged');
    const extraStart = at + 46 + u16(at + 28);
    const extraEnd = extraStart + u16(at + 30);
    const name = nameOf(bytes.subarray(at + 46, extraStart));
    let wide = extraStart;
    while (wide < extraEnd && u16(wide) !== 1) wide += 4 + u16(wide + 2);
    let wideIndex = 0;
    const field = (offset: number): number =>
      u32(at + offset) === ZIP64 ? u64(wide + 4 + 8 * wideIndex++) : u32(at + offset);
    const [size, packedSize, header] = [field(24), field(20), field(42)];
    const method = u16(at + 10);
    if (u16(at + 8) & 1) throw new Error(`${JSON.stringify(name)} is encrypted`);
    if (method !== 0 && method !== 8) throw new Error(`${JSON.stringify(name)} is not packed with Deflate`);
    const start = header + 30 + u16(header + 26) + u16(header + 28);
    const link = (u16(at + 40) & 0xf000) === 0xa000;
    yield {
      name,
      deflated: method === 8,
      crc: u32(at + 16),
      size,
      packed: bytes.subarray(start, start + packedSize),
      link,
    };
    at = extraEnd + u16(at + 32);
  }
}

function nameOf(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    const garbled = JSON.stringify(new TextDecoder().decode(bytes));
    throw new Error(`the name ${garbled} is in a legacy code page. Pack it again with UTF-8 names`);
  }
}

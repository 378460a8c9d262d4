import { crc32 } from './crc32.ts';

export interface ZipEntry {
  name: string;
  deflated: boolean;
  crc: number;
  size: number;
  /** The entry's bytes as they lie in the archive. */
  packed: Uint8Array;
  link: boolean;
}

/** An entry whose name has not been decoded. */
interface RawEntry extends Omit<ZipEntry, 'name'> {
  headerName: Uint8Array;
  /** The data of its Unicode Path field, if it has one. */
  unicodePath: Uint8Array | undefined;
  encrypted: boolean;
  stored: boolean;
}

const END = 0x06054b50;
const END64_LOCATOR = 0x07064b50;
const ENTRY = 0x02014b50;
const ZIP64 = 0xffffffff;
const ZIP64_FIELD = 0x0001;
const UNICODE_PATH_FIELD = 0x7075;

const UTF8 = new TextDecoder('utf-8', { fatal: true });

/**
 * Lists a ZIP archive without unpacking it. fflate's own reader unpacks an entry to its end whatever size
 * it declares, and shows neither links nor checksums, so only its inflater is used.
 */
export function* zipEntries(bytes: Uint8Array): Generator<ZipEntry> {
  // The choice is made for the whole archive, because a name in a code page can be valid UTF-8 by chance.
  // In GBK "目录/a.js" is and "目录/说明.txt" is not, and the two must end up in the same folder.
  const inCodePage = hasLegacyName(bytes);
  for (const { headerName, unicodePath, encrypted, stored, ...entry } of rawEntries(bytes)) {
    const name = (inCodePage && unicodeName(unicodePath, headerName)) || utf8Name(headerName);
    if (encrypted) throw new Error(`${JSON.stringify(name)} is encrypted`);
    if (!stored && !entry.deflated) throw new Error(`${JSON.stringify(name)} is not packed with Deflate`);
    yield { name, ...entry };
  }
}

function* rawEntries(bytes: Uint8Array): Generator<RawEntry> {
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
    /** Where the extra field with this id starts. Without one, that is at or past `extraEnd`. */
    const findExtra = (id: number): number => {
      let extra = extraStart;
      while (extra < extraEnd && u16(extra) !== id) extra += 4 + u16(extra + 2);
      return extra;
    };
    const [wide, unicode] = [findExtra(ZIP64_FIELD), findExtra(UNICODE_PATH_FIELD)];
    let wideIndex = 0;
    const field = (offset: number): number =>
      u32(at + offset) === ZIP64 ? u64(wide + 4 + 8 * wideIndex++) : u32(at + offset);
    const [size, packedSize, header] = [field(24), field(20), field(42)];
    const method = u16(at + 10);
    const start = header + 30 + u16(header + 26) + u16(header + 28);
    const link = (u16(at + 40) & 0xf000) === 0xa000;
    yield {
      headerName: bytes.subarray(at + 46, extraStart),
      unicodePath:
        unicode < extraEnd && unicode + 4 + u16(unicode + 2) <= extraEnd
          ? bytes.subarray(unicode + 4, unicode + 4 + u16(unicode + 2))
          : undefined,
      encrypted: (u16(at + 8) & 1) === 1,
      stored: method === 0,
      deflated: method === 8,
      crc: u32(at + 16),
      size,
      packed: bytes.subarray(start, start + packedSize),
      link,
    };
    at = extraEnd + u16(at + 32);
  }
}

function decoded(bytes: Uint8Array): string | undefined {
  try {
    return UTF8.decode(bytes);
  } catch {
    return undefined;
  }
}

function hasLegacyName(bytes: Uint8Array): boolean {
  for (const { headerName } of rawEntries(bytes)) if (decoded(headerName) === undefined) return true;
  return false;
}

/**
 * Reads Info-ZIP's Unicode Path field (APPNOTE 4.6.9): a version, the checksum of the header's name, and the name
 * in UTF-8. A checksum that differs means that a tool has renamed the entry and left the field as it was.
 */
function unicodeName(field: Uint8Array | undefined, headerName: Uint8Array): string | undefined {
  if (!field || field.length < 5 || field[0] !== 1) return undefined;
  const checksum = new DataView(field.buffer, field.byteOffset).getUint32(1, true);
  return checksum === crc32(headerName) ? decoded(field.subarray(5)) : undefined;
}

function utf8Name(bytes: Uint8Array): string {
  const name = decoded(bytes);
  if (name !== undefined) return name;
  const garbled = JSON.stringify(new TextDecoder().decode(bytes));
  throw new Error(`the name ${garbled} is in a legacy code page. Pack it again with UTF-8 names`);
}

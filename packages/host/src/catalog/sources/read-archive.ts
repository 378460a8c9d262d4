// Reads an archive's bytes from wherever they are, and checks its signature before it is opened.
import { AlcoveError, quote } from '@alcove/protocol';
import { FileTooLarge } from '../../file-too-large.ts';
import { type LimitsOption, limitsFor } from '../../limits.ts';
import { openArchive } from './archive.ts';
import { readBounded } from './bounded.ts';
import { verifyArchive } from './signature.ts';

export type Bytes = Uint8Array | ArrayBuffer | Blob;
export type ArchiveSource = Bytes | ((maxBytes: number) => Promise<Uint8Array | undefined>);

/** `codeBytes` counts what is unpacked. An archive also needs room for its own directory. */
function packedSize(codeBytes: number): number {
  return codeBytes + 8 * 1024 * 1024;
}

async function bytesOf(source: ArchiveSource, maxBytes: number): Promise<Uint8Array | undefined> {
  if (typeof source === 'function') return source(maxBytes);
  if ((source instanceof Blob ? source.size : source.byteLength) > maxBytes) throw new FileTooLarge();
  // A copy, so that the bytes that were checked are the bytes that run.
  if (source instanceof Blob) return new Uint8Array(await source.arrayBuffer());
  return new Uint8Array(source instanceof ArrayBuffer ? source.slice(0) : source);
}

export async function readArchive(
  source: ArchiveSource,
  label: string,
  limits: LimitsOption | undefined,
  trustedKeys: string[] | undefined,
): Promise<{ bytes: Uint8Array; folder: ReturnType<typeof openArchive> }> {
  const bytes = await readBounded(label, limits, 'codeBytes', (maxBytes) =>
    bytesOf(source, packedSize(maxBytes)),
  );
  if (!bytes) throw new AlcoveError('LOAD_FAILED', `There is no archive at ${quote(label)}.`);
  if (trustedKeys) await verifyArchive(bytes, label, trustedKeys);
  return { bytes, folder: openArchive(bytes, label, limitsFor(limits)) };
}

import { mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { joinPath } from '@alcove/host';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { quote } from '@alcove/protocol';
import { BUILD_RECORD } from './assets.ts';

export async function requireNoFile(out: string): Promise<void> {
  if ((await unlessAbsent(stat(out)))?.isFile())
    throw new Error(`${quote(out)} is a file. Give --out a folder.`);
}

/** Replaces an earlier build. A file that no build wrote is neither removed nor replaced. */
export async function writeBuild(out: string, files: Map<string, Uint8Array>): Promise<void> {
  await requireNoFile(out);
  const record = await unlessAbsent(readFile(join(out, BUILD_RECORD), 'utf8'));
  const earlier = (JSON.parse(record ?? '[]') as string[]).map((path) => joinPath('', path));
  const present = (await unlessAbsent(readdir(out, { recursive: true }))) ?? [];
  const foreign = present
    .map((path) => path.replaceAll('\\', '/'))
    .find((path) => record === undefined || (files.has(path) && !earlier.includes(path)));
  if (foreign !== undefined)
    throw new Error(
      `${quote(join(out, foreign))} was not made by \`alcove build\`. Move it, or choose another --out.`,
    );
  await mkdir(out, { recursive: true });
  for (const path of earlier) if (!files.has(path)) await rm(join(out, path), { force: true });
  await writeFile(join(out, BUILD_RECORD), JSON.stringify([...files.keys()].sort()));
  for (const [path, bytes] of files) {
    await mkdir(dirname(join(out, path)), { recursive: true });
    await writeFile(join(out, path), bytes);
  }
}

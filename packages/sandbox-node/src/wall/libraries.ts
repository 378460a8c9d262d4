import { closeSync, openSync, readSync } from 'node:fs';
import { runnerEnvironment } from '../environment.ts';
import { runShortProgram } from '../short-program.ts';

const ELF_64_LITTLE_ENDIAN = '\x7fELF\x02\x01';
const PT_INTERP = 3;

/** The dynamic loader that an executable names. A static executable and a script have none. */
function loaderOf(executable: string): string | undefined {
  const file = openSync(executable, 'r');
  const read = (position: number | bigint, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    readSync(file, bytes, 0, length, position);
    return bytes;
  };
  try {
    const header = read(0, 64);
    if (header.toString('latin1', 0, 6) !== ELF_64_LITTLE_ENDIAN) return undefined;
    const entrySize = header.readUInt16LE(54);
    const table = read(header.readBigUInt64LE(32), entrySize * header.readUInt16LE(56));
    for (let entry = 0; entry < table.length; entry += entrySize) {
      if (table.readUInt32LE(entry) !== PT_INTERP) continue;
      return read(table.readBigUInt64LE(entry + 8), table.readUInt32LE(entry + 32) - 1).toString();
    }
    return undefined;
  } finally {
    closeSync(file);
  }
}

/** What a short-lived program prints, whatever its exit code. It throws if the program cannot be run. */
export function outputOf(program: string, args: string[]): string {
  return runShortProgram(program, args, { ...runnerEnvironment(), LC_ALL: 'C' }).stdout;
}

/**
 * The loader and the shared libraries of an executable and its addons, at the paths where the loader looks for
 * them. glibc's and musl's loaders both list them, and run none of their code. musl's then exits with an error
 * for an addon, whose symbols are Node's.
 */
export function librariesOf(executable: string, ...addons: string[]): string[] {
  const loader = loaderOf(executable);
  if (!loader) return [];
  const listing = [executable, ...addons].map((file) => outputOf(loader, ['--list', file])).join('\n');
  const lines = listing.matchAll(/^\s*(?:\S+ => )?(\/.*) \(0x[\da-f]+\)$/gm);
  return [loader, ...Array.from(lines, ([, path]) => path as string)];
}

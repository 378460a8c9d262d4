import { AlcoveError, quote } from '@alcove/protocol';
import { FileTooLarge } from '../../file-too-large.ts';
import type { Limits } from '../../limits.ts';
import { joinPath, overLimit, type PluginFolder } from './folder.ts';
import { listUnder } from './list-under.ts';

/**
 * A plugin's folder in memory: the content of each file, by its path. The files are copied at each load and reload,
 * and count against the limits as an archive's do.
 */
export interface PluginInMemory {
  files: Record<string, string | Uint8Array | ArrayBuffer>;
}

export interface MemoryFolder extends PluginFolder {
  /** Throws if the files together are past `codeBytes` or `files`. */
  assertWithin(limits: Limits, plugin?: string): void;
}

/** A copy, so that the bytes that were checked are the bytes that run. */
function copyOf(content: unknown): Uint8Array | undefined {
  if (typeof content === 'string') return new TextEncoder().encode(content);
  if (content instanceof ArrayBuffer) return new Uint8Array(content.slice(0));
  return content instanceof Uint8Array ? new Uint8Array(content) : undefined;
}

function pathOf(name: string): string | undefined {
  try {
    return joinPath('', name).normalize();
  } catch {
    return undefined;
  }
}

export function memoryFolder({ files: given }: PluginInMemory, label: string): MemoryFolder {
  const files = new Map<string, Uint8Array>();
  let total = 0;
  for (const [name, content] of Object.entries(given)) {
    const refusal = (problem: string): Error =>
      new AlcoveError('LOAD_FAILED', `In \`files\`, ${quote(name)} ${problem}.`);
    const [path, bytes] = [pathOf(name), copyOf(content)];
    if (!path) throw refusal("must be a relative path inside the plugin's folder");
    if (!bytes) throw refusal('must be a string, a Uint8Array or an ArrayBuffer');
    if (files.has(path)) throw refusal('names a file that is there already');
    files.set(path, bytes);
    total += bytes.length;
  }
  return {
    label,
    assertWithin(limits, plugin) {
      if (files.size > limits.files) throw overLimit(label, 'files', limits.files, plugin);
      if (total > limits.codeBytes) throw overLimit(label, 'codeBytes', limits.codeBytes, plugin);
    },
    list: async (directory) => listUnder(directory && `${directory.normalize()}/`, files.keys()),
    async read(path, maxBytes) {
      const bytes = files.get(path.normalize());
      if (bytes && bytes.length > maxBytes) throw new FileTooLarge();
      return bytes?.slice();
    },
  };
}

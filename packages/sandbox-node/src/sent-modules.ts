import { createHash } from 'node:crypto';
import type { ModuleGraph, ModuleRecord } from '@alcove/protocol';
import type { SentGraph, SentModule } from './frames.ts';

/** A shorter module is sent each time: it has little to compile, and a code cache takes a task of its own to load. */
const LEAST_LENGTH = 2048;
/** The characters that one runner keeps. With their code caches, they take up to three bytes each. */
const KEPT_LENGTH = 12 * 2 ** 20;

const hashes = new WeakMap<ModuleRecord, string>();

function hashOf(record: ModuleRecord): string {
  const hash =
    hashes.get(record) ??
    createHash('sha256').update(JSON.stringify(record.url)).update(record.source, 'utf16le').digest('base64');
  hashes.set(record, hash);
  return hash;
}

/** The host's list of the modules that one runner keeps, so that each is sent and compiled once. */
export class SentModules {
  /** A runner that takes no new plugins keeps none. */
  keeps = false;
  /** Lengths by hash, with the least recently used first. */
  readonly #kept = new Map<string, number>();
  #length = 0;

  /** The result must be sent, and results must be sent in order. */
  describe({ url, modules, ahead }: ModuleGraph): SentGraph {
    const described = modules.map((record) => this.#describe(record));
    const forget: string[] = [];
    for (const [hash, length] of this.#kept) {
      if (this.#length <= KEPT_LENGTH) break;
      this.#kept.delete(hash);
      this.#length -= length;
      forget.push(hash);
    }
    return { url, modules: described, forget, ahead };
  }

  #describe(record: ModuleRecord): SentModule {
    const { url, source, kind } = record;
    const imports = record.imports.map((found): [string, string] => [found.specifier, found.url]);
    const worthKeeping = kind === 'runtime' || (kind !== 'snippet' && source.length >= LEAST_LENGTH);
    if (!this.keeps || !worthKeeping || source.length > KEPT_LENGTH) return { url, imports, kind, source };
    const hash = hashOf(record);
    const isKept = this.#kept.delete(hash);
    this.#kept.set(hash, source.length);
    if (isKept) return { url, imports, kind, hash };
    this.#length += source.length;
    return { url, imports, kind, hash, source };
  }
}

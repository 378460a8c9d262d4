/** Which file has imported which, to tell the author how a file came into the bundle. */
export class ImportGraph {
  /** An entry is imported by `''`. */
  readonly #importers = new Map<string, Set<string>>();

  add(path: string, importer: string): void {
    this.#importers.set(path, (this.#importers.get(path) ?? new Set<string>()).add(importer));
  }

  isEntry(path: string): boolean {
    return this.#importers.get(path)?.has('') === true;
  }

  /**
   * The shortest chain from an entry to the file. esbuild resolves imports in no fixed order, so names decide between
   * chains of one length. A warning then has the same text in every build.
   */
  chainTo(path: string): string[] {
    const chains = new Map([[path, [path]]]);
    for (const [file, chain] of chains) {
      const importers = [...(this.#importers.get(file) ?? [])].sort();
      // A module that the bundler has made has no importer here.
      if (importers.length === 0 || importers[0] === '') return chain;
      for (const importer of importers) if (!chains.has(importer)) chains.set(importer, [importer, ...chain]);
    }
    return [path];
  }
}

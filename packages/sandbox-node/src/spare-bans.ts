const FIRST_MS = 10 * 60_000;

/**
 * The plugins whose modules no runner may run ahead, because a spare of theirs may have crashed a runner. A spare has no tenant
 * that could be kept apart, so without this it could crash one runner after another. Each further ban lasts twice as long.
 */
export class SpareBans {
  readonly #bans = new Map<string, { ms: number; until: number }>();

  has(plugin: string): boolean {
    return performance.now() < (this.#bans.get(plugin)?.until ?? -Infinity);
  }

  add(plugins: string[]): void {
    for (const plugin of new Set(plugins)) {
      const ms = 2 * (this.#bans.get(plugin)?.ms ?? 0) || FIRST_MS;
      this.#bans.set(plugin, { ms, until: performance.now() + ms });
    }
  }
}

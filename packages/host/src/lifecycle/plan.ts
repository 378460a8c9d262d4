import type { AlcoveError, Manifest } from '@alcove/protocol';
import { cycleError, dependencyMissing, dependencyOrder, versionMismatch } from '../catalog/order.ts';

export interface Plan<T> {
  /** Those that can start, each after its dependencies. */
  order: T[];
  /** Why the others cannot. */
  obstacles: Map<T, AlcoveError>;
}

/** What is known of a dependency that is not among the candidates. Without an `obstacle` it can be used. */
export type ExternalDependency = { manifest: Manifest; obstacle?: string | undefined } | undefined;

/** Works out which of `candidates` can start, and in which order. It starts nothing. */
export function plan<T extends { manifest: Manifest }>(
  candidates: T[],
  external: (name: string) => ExternalDependency,
): Plan<T> {
  const byName = new Map(candidates.map((plugin) => [plugin.manifest.name, plugin]));
  const byPriority = candidates.toSorted((a, b) => a.manifest.priority - b.manifest.priority);
  const { order, cycles } = dependencyOrder(byPriority, (name) => byName.get(name));
  const obstacles = new Map<T, AlcoveError>();
  const obstacleTo = ({ manifest }: T): AlcoveError | undefined => {
    for (const name of Object.keys(manifest.dependsOn)) {
      const candidate = byName.get(name);
      const dependency = candidate
        ? { manifest: candidate.manifest, obstacle: obstacles.has(candidate) && 'cannot start' }
        : external(name);
      if (!dependency) return dependencyMissing(manifest.name, name, 'is not loaded. Load it too');
      const problem =
        versionMismatch(manifest, dependency.manifest) ??
        (dependency.obstacle && dependencyMissing(manifest.name, name, dependency.obstacle));
      if (problem) return problem;
    }
    return undefined;
  };
  for (const plugin of order) {
    const cycle = cycles.get(plugin);
    const obstacle = cycle ? cycleError(plugin.manifest.name, cycle) : obstacleTo(plugin);
    if (obstacle) obstacles.set(plugin, obstacle);
  }
  return { order: order.filter((plugin) => !obstacles.has(plugin)), obstacles };
}

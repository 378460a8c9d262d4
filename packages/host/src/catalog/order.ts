import { AlcoveError, type Manifest, quote } from '@alcove/protocol';
import { uncommon } from './manifest/uncommon-part.ts';

export interface Ordering<T> {
  /** Each after its dependencies, and otherwise as given. */
  order: T[];
  /** For each plugin on a cycle, the names along it. */
  cycles: Map<T, string[]>;
}

/**
 * Orders `roots` and whatever `lookUp` gives for their dependencies, and so on. It keeps a stack of its
 * own, because a chain of dependencies can be longer than the call stack is deep.
 */
export function dependencyOrder<T extends { manifest: Manifest }>(
  roots: Iterable<T>,
  lookUp: (name: string) => T | undefined,
): Ordering<T> {
  const order: T[] = [];
  const cycles = new Map<T, string[]>();
  const done = new Set<T>();
  const depths = new Map<T, number>();
  const path: { plugin: T; ahead: string[] }[] = [];
  const enter = (plugin: T): void => {
    depths.set(plugin, path.length);
    path.push({ plugin, ahead: Object.keys(plugin.manifest.dependsOn).reverse() });
  };
  for (const root of roots) {
    if (!done.has(root)) enter(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const name = top.ahead.pop();
      if (name === undefined) {
        path.pop();
        done.add(top.plugin);
        order.push(top.plugin);
        continue;
      }
      const dependency = lookUp(name);
      if (!dependency || done.has(dependency)) continue;
      const depth = depths.get(dependency);
      if (depth === undefined) enter(dependency);
      else if (!cycles.has(top.plugin)) {
        const members = path.slice(depth).map(({ plugin }) => plugin);
        const cycle = [...members, dependency].map(({ manifest }) => manifest.name);
        for (const member of members) if (!cycles.has(member)) cycles.set(member, cycle);
      }
    }
  }
  return { order, cycles };
}

export function cycleError(plugin: string, cycle: string[]): AlcoveError {
  const shown = cycle.length > 20 ? [...cycle.slice(0, 10), '…', ...cycle.slice(-2)] : cycle;
  const message = `Plugins depend on each other: ${shown.join(' → ')}. Remove one of these from \`dependsOn\`.`;
  return new AlcoveError('DEPENDENCY_CYCLE', message, { plugin, cycle });
}

export function dependencyMissing(plugin: string, dependency: string, state: string): AlcoveError {
  return new AlcoveError(
    'DEPENDENCY_MISSING',
    `${quote(plugin)} depends on ${quote(dependency)}, which ${state}.`,
    { plugin },
  );
}

export function inRange(version: string, range: string): boolean {
  return range === '*' || uncommon().satisfies(version, range);
}

/** Why `dependency` does not do for `dependent`, if it does not. */
export function versionMismatch(dependent: Manifest, dependency: Manifest): AlcoveError | undefined {
  const range = dependent.dependsOn[dependency.name] as string;
  if (inRange(dependency.version, range)) return undefined;
  const message = `${quote(dependent.name)} needs ${quote(dependency.name)} ${range}, but its version is ${dependency.version}.`;
  return new AlcoveError('VERSION_MISMATCH', message, { plugin: dependent.name });
}

import { type Capabilities, type CapabilityOf, matches } from '@alcove/protocol';
import { commonOrigin } from './origins.ts';

export type ListCapability = CapabilityOf<'names' | 'origins' | 'namesOrFlag'>;

export function listOf(capabilities: Capabilities, capability: ListCapability): string[] | undefined {
  if (capability === 'hooks.on') return capabilities.hooks?.on;
  if (capability === 'hooks.emit') return capabilities.hooks?.emit;
  const value = capabilities[capability];
  // As booleans, some of these are flags of the application's own.
  return Array.isArray(value) ? value : undefined;
}

/** A pattern for names that fit both. Where each has several `*` and neither covers the other, none. */
function commonName(a: string, b: string): string | undefined {
  if (matches(b, a)) return a;
  if (matches(a, b)) return b;
  const [partsA, partsB] = [a.split('*'), b.split('*')];
  if (partsA.length !== 2 || partsB.length !== 2) return undefined;
  const longer = (index: number): string =>
    [partsA[index] ?? '', partsB[index] ?? ''].sort((x, y) => y.length - x.length)[0] as string;
  const merged = `${longer(0)}*${longer(1)}`;
  return matches(a, merged) && matches(b, merged) ? merged : undefined;
}

/** What is both requested and allowed, for plugins and people to read. Checks never go by this. */
export function intersect(requested: Capabilities, ceiling: Capabilities): Capabilities {
  const granted: Capabilities = {};
  const common = (capability: ListCapability): string[] => {
    const merge = capability === 'network' || capability === 'imports' ? commonOrigin : commonName;
    const allowed = listOf(ceiling, capability) ?? [];
    return [
      ...new Set(
        (listOf(requested, capability) ?? []).flatMap((wanted) =>
          allowed.flatMap((limit) => merge(wanted, limit) ?? []),
        ),
      ),
    ];
  };
  for (const [key, value] of Object.entries(requested)) {
    if (key === 'hooks') {
      const [on, emit] = [common('hooks.on'), common('hooks.emit')];
      if (on.length + emit.length > 0)
        granted.hooks = { ...(on.length > 0 && { on }), ...(emit.length > 0 && { emit }) };
    } else if (Array.isArray(value)) {
      const names = common(key as ListCapability);
      if (names.length > 0) granted[key] = names;
    } else if (value === true && ceiling[key] === true) granted[key] = true;
  }
  return granted;
}

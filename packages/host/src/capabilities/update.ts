import { type Capabilities, matchesAny } from '@alcove/protocol';
import { type ListCapability, listOf } from './grant.ts';
import { isLocalName, originCovers, parseOrigin } from './origins.ts';

/** With `guarded`, a wildcard does not cover an address or `localhost`, because a grant that names one opens it. */
function coversOrigin(list: string[], origin: string, guarded: boolean): boolean {
  const narrow = parseOrigin(origin);
  return list.some((pattern) => {
    const wide = parseOrigin(pattern);
    if (!wide || !narrow || !originCovers(wide, narrow)) return false;
    return !guarded || !isLocalName(narrow.host) || wide.host === narrow.host;
  });
}

/** What `next` requests and `running` does not cover. `guarded` is whether the network refuses private addresses. */
export function addedTo(running: Capabilities, next: Capabilities, guarded: boolean): Capabilities {
  const added: Capabilities = {};
  const uncovered = (capability: ListCapability): string[] => {
    const before = listOf(running, capability) ?? [];
    const isOrigin = capability === 'network' || capability === 'imports';
    return [...new Set(listOf(next, capability))].filter(
      (item) => !(isOrigin ? coversOrigin(before, item, guarded) : matchesAny(before, item)),
    );
  };
  for (const [key, value] of Object.entries(next)) {
    if (key === 'hooks') {
      const [on, emit] = [uncovered('hooks.on'), uncovered('hooks.emit')];
      if (on.length + emit.length > 0)
        added.hooks = { ...(on.length > 0 && { on }), ...(emit.length > 0 && { emit }) };
    } else if (Array.isArray(value)) {
      const items = uncovered(key as ListCapability);
      if (items.length > 0) added[key] = items;
    } else if (value === true && running[key] !== true) added[key] = true;
  }
  return added;
}

/**
 * Leaves out each address that `ceiling` admits only by a wildcard. The result can then be given as a grant without
 * opening a private address.
 */
export function withoutUnnamedAddresses(granted: Capabilities, ceiling: Capabilities): Capabilities {
  const kept = { ...granted };
  for (const key of ['network', 'imports'] as const) {
    const origins = (granted[key] ?? []).filter((origin) => coversOrigin(ceiling[key] ?? [], origin, true));
    if (origins.length > 0) kept[key] = origins;
    else delete kept[key];
  }
  return kept;
}

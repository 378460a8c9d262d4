import type { SandboxSpec } from '@alcove/protocol';
import type { RunnerExit } from './blame.ts';

/** Sandboxes share runners only within a group. Crashes move them to smaller ones. */
export interface RunnerGroup {
  /** Whether more starts are expected, so that its runners keep an isolate ready. */
  warm?: boolean;
  /** How long its last runner is kept while it is empty. */
  keepMs?: number;
}

export const COMMON: RunnerGroup = { warm: true, keepMs: Infinity };
/** Snippets are kept apart, so that one that crashes its runner restarts no plugin. */
export const SNIPPETS: RunnerGroup = { warm: true, keepMs: Infinity };

/** After a crash with no suspect, up to this many get a runner each. More are split into two groups. */
const FEW = 4;
/** A tenant's next snippet is other code, so its snippets are kept apart only until they have been harmless for this long. */
const SNIPPETS_APART_MS = 60 * 60_000;
/** Those of a tenant that may only have been near the crash. */
const BYSTANDERS_APART_MS = 5 * 60_000;
/** So that snippets that are kept apart do not start a process each. */
const KEEP_MS = 10_000;

/** Each snippet is run once, so what they have in common is their host. */
function keyOf({ snippet, owner, identity }: SandboxSpec): object {
  return (snippet && owner) || identity;
}

function newGroup(spec: SandboxSpec | undefined): RunnerGroup {
  return spec?.snippet ? { warm: true, keepMs: KEEP_MS } : {};
}

/** Which group each plugin, and each tenant's snippets, belong to. */
export class Groups {
  readonly #moved = new WeakMap<object, { group: RunnerGroup; until: number }>();
  /** By the name of a plugin that has crashed a runner in some tenant, and may do so in the next. */
  readonly #byName = new Map<string, RunnerGroup>();

  of(spec: SandboxSpec): RunnerGroup {
    const moved = this.#moved.get(keyOf(spec));
    if (moved && performance.now() < moved.until) return moved.group;
    return spec.snippet ? SNIPPETS : (this.#byName.get(spec.plugin) ?? COMMON);
  }

  isolate(spec: SandboxSpec): void {
    this.#move(spec, newGroup(spec), SNIPPETS_APART_MS);
  }

  /**
   * Gives each suspect a group of its own. Unless the culprit is certain, the others are split too, because it may be among
   * them. Each crash splits its group in two, so it ends up in a runner of its own.
   */
  separate({ plugins, culprits, suspects }: RunnerExit): void {
    const distinct = (specs: SandboxSpec[]): SandboxSpec[] => [
      ...new Map(specs.map((spec) => [keyOf(spec), spec])).values(),
    ];
    const [all, likely] = [distinct(plugins), distinct(culprits.length > 0 ? culprits : suspects)];
    if (culprits.length === 0) {
      const halves = [newGroup(all[0]), newGroup(all[0])];
      const few = likely.length === 0 && all.length <= FEW;
      for (const [index, spec] of all.entries())
        this.#move(spec, (!few && halves[index % 2]) || newGroup(spec), BYSTANDERS_APART_MS);
    }
    if (likely.length <= 2 * FEW) for (const spec of likely) this.isolate(spec);
    for (const { snippet, plugin } of culprits)
      if (!snippet && !this.#byName.has(plugin)) this.#byName.set(plugin, { warm: true });
  }

  #move(spec: SandboxSpec, group: RunnerGroup, snippetsForMs: number): void {
    this.#moved.set(keyOf(spec), {
      group,
      until: spec.snippet ? performance.now() + snippetsForMs : Infinity,
    });
  }
}

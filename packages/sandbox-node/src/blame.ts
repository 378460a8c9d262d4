import type { SandboxSpec } from '@alcove/protocol';

/** What is known after a runner has died. */
export interface RunnerExit {
  /** Those that the cause may be among. */
  plugins: SandboxSpec[];
  /** The plugins that the runner named as the cause, or that were alone in it. They may have ended just before. */
  culprits: SandboxSpec[];
  /** The plugins that were running code, any of which may be the cause. */
  suspects: SandboxSpec[];
  /** The names of the plugins whose spares may be the cause. */
  spares: string[];
}

export const NOBODY: RunnerExit = { plugins: [], culprits: [], suspects: [], spares: [] };

/** What was in a runner when it died. */
interface Evidence {
  plugins: SandboxSpec[];
  running: SandboxSpec[];
  /** Those that it had just ended. If such a thread is stuck, the runner exits later. */
  recentlyEnded: SandboxSpec[];
  spares: string[];
  /** What its last report has named as the cause. */
  named: SandboxSpec[];
  namedSpares: string[];
}

export function blame({ plugins, running, recentlyEnded, spares, named, namedSpares }: Evidence): RunnerExit {
  if (named.length > 0) {
    const certain = namedSpares.length === 0 && named.length === 1;
    return { plugins, culprits: certain ? named : [], suspects: named, spares: namedSpares };
  }
  if (namedSpares.length > 0) return { ...NOBODY, spares: namedSpares };
  const alone = plugins.length === 1 && recentlyEnded.length === 0 && spares.length === 0;
  return { plugins, culprits: alone ? plugins : [], suspects: [...running, ...recentlyEnded], spares };
}

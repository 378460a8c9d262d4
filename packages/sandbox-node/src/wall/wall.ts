import { messageOf } from '@alcove/protocol';
import type { RunnerCommand } from '../spawn.ts';
import { isShortage } from '../start-failure.ts';
import { insideBubblewrap } from './bubblewrap.ts';

export type WallMode = 'auto' | 'require' | 'off';

const WAY_OUT = 'Install bubblewrap, and let it make user namespaces and mount /proc';

/** What the first runner of this process has shown: that the wall works, or why it does not. */
let firstResult: { problem: string | undefined } | undefined;

/**
 * Decides whether one sandbox's runners start inside bubblewrap. There is no separate probe: a runner that
 * reports from inside the wall has started Node and loaded isolated-vm there.
 */
export class Wall {
  readonly #mode: WallMode;
  readonly #onFallback: (message: string) => void;

  constructor(mode: WallMode, onFallback: (message: string) => void) {
    this.#mode = mode;
    this.#onFallback = onFallback;
  }

  /** The command inside the wall, or else why `auto` goes without. It throws if `require` cannot be met. */
  enclose(command: RunnerCommand): { walled?: RunnerCommand; problem?: string } {
    if (this.#mode === 'off') return {};
    if (process.platform !== 'linux') {
      if (this.#mode === 'auto') return {};
      throw new Error(
        `\`wall\` is 'require', but bubblewrap runs only on Linux, and this is ${process.platform}. Run the host on Linux, or set \`wall\` to 'auto'.`,
      );
    }
    if (this.#mode === 'auto' && firstResult?.problem) return { problem: firstResult.problem };
    try {
      return { walled: insideBubblewrap(command) };
    } catch (error) {
      // A shortage says nothing about the wall, and may be over by the next start.
      if (isShortage(error)) throw error;
      const problem = messageOf(error);
      const refusal = this.refusal(problem);
      if (refusal) throw new Error(refusal);
      return { problem };
    }
  }

  /** Why plugins fail when the wall has this problem, unless they may run without it. */
  refusal(problem: string): string | undefined {
    if (this.#mode !== 'require') return undefined;
    return `\`wall\` is 'require', but ${problem}. ${WAY_OUT}, or set \`wall\` to 'auto'.`;
  }

  noteStartInside(): void {
    firstResult = { problem: undefined };
  }

  /** Only a runner that does start without the wall shows that the wall was the problem. */
  noteStartWithout(problem: string): void {
    firstResult ??= { problem };
    this.#onFallback(`Runners start without bubblewrap, because ${problem}. ${WAY_OUT}.`);
  }
}

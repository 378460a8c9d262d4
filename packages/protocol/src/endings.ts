import { AlcoveError } from './errors.ts';
import { quote } from './printable.ts';
import type { SandboxSpec } from './sandbox.ts';
import { SNIPPET_NAME } from './snippets.ts';

/** Why a sandbox ended by itself, in the same words for every kind of sandbox. */
export const endings = {
  busy: ({ plugin, limits }: SandboxSpec): AlcoveError =>
    new AlcoveError(
      'TIMEOUT',
      `${quote(plugin)} ran for \`limits.busyMs\` (${limits.busyMs} ms) without yielding, so its sandbox was ended. Split long work with a timer.`,
      { plugin },
    ),
  cpu: (plugin: string, cpuMsPerMinute: number, waitMs: number): AlcoveError =>
    new AlcoveError(
      'LIMIT_EXCEEDED',
      `${quote(plugin)} used more than \`limits.cpuMsPerMinute\` (${cpuMsPerMinute} ms) of CPU time in a minute, so its sandbox was ended.${plugin === SNIPPET_NAME ? '' : ` It cannot run for another ${Math.ceil(waitMs / 1000)} s.`}`,
      { plugin },
    ),
  flood: ({ plugin }: SandboxSpec, what: string): AlcoveError =>
    new AlcoveError('LIMIT_EXCEEDED', `${quote(plugin)} was ended: it ${what}.`, { plugin }),
  crashed: ({ plugin }: SandboxSpec, why: string): AlcoveError =>
    new AlcoveError('PLUGIN_CRASHED', `The sandbox of ${quote(plugin)} ended: ${why}.`, { plugin }),
  unavailable: ({ plugin }: SandboxSpec, why: string): AlcoveError =>
    new AlcoveError('LOAD_FAILED', `No sandbox could be started for ${quote(plugin)}: ${why}`, { plugin }),
};

/** For lack of memory or of a turn to start. Only Node's sandbox ends so, and a page does not download these. */
export const roomEndings = {
  memory: ({ plugin, limits }: SandboxSpec): AlcoveError =>
    new AlcoveError(
      'LIMIT_EXCEEDED',
      `${quote(plugin)} used more than \`limits.memoryMb\` (${limits.memoryMb} MB), so its sandbox was ended.`,
      { plugin },
    ),
  noRoom: ({ plugin }: SandboxSpec, why: string): AlcoveError =>
    new AlcoveError('LIMIT_EXCEEDED', `${quote(plugin)} was not started, because ${why}. Try again later.`, {
      plugin,
    }),
};

import { isAtLeast, runtimeOf } from '../host-runtime.ts';
import { addonAdvice, findAddon } from './addon.ts';
import { ask, type NodeFacts } from './ask.ts';
import { candidates, systemPackage } from './candidates.ts';

/** A Node that runners can start from. */
export interface RunnerNode {
  facts: NodeFacts;
  /** isolated-vm's binary for it. */
  addon: string;
}

/** `why` is the rest of a sentence about a program. */
interface Misfit {
  why: string;
  advice?: string;
}

interface Purpose {
  needs: string;
  /** Whether a Node of this version will do. */
  accepts(version: string): boolean;
  /** What has been chosen, by the `node` option. */
  chosen: Map<string | undefined, RunnerNode>;
}

const PURPOSES = {
  // isolated-vm's releases that are safe to use need Node 24.
  run: {
    needs: 'Runners need Node 24 or 26',
    accepts: (version) => isAtLeast(version, '24'),
    chosen: new Map(),
  },
  // On Node 26, isolated-vm's inspector aborts its process.
  inspect: {
    needs:
      "Breakpoints and profiles in an isolate need Node 24, because isolated-vm's inspector works in no other",
    accepts: (version) => version.startsWith('24.'),
    chosen: new Map(),
  },
} satisfies Record<string, Purpose>;

function judge(facts: NodeFacts | string, { accepts }: Purpose): RunnerNode | Misfit {
  if (typeof facts === 'string') return { why: facts };
  const { name, version } = runtimeOf(facts.versions);
  const { electron, modules } = facts.versions;
  const is = electron ? `is Electron ${electron}` : `is ${name} ${version}`;
  if (name !== 'Node' || !accepts(version)) return { why: is };
  if (facts === process && process.getBuiltinModule('node:sea').isSea())
    return { why: 'is a single executable application' };
  const addon = findAddon(facts);
  if (addon) return { facts, addon };
  const why = `${is} (ABI ${modules}) on ${facts.platform}-${facts.arch}, for which isolated-vm has no binary`;
  return electron ? { why } : { why, advice: addonAdvice(facts) };
}

function installAdvice(): string {
  const { name } = runtimeOf();
  const commands = {
    Node: 'npm install node@24',
    Bun: `bun add ${systemPackage()}@24`,
    Deno: `deno add npm:${systemPackage()}@24`,
  };
  return `Run \`${commands[name]}\` in the application, put Node 24 on PATH, or give its path to \`nodeSandbox({ node })\`.`;
}

function named(program: string, purpose: Purpose): RunnerNode {
  const result = judge(program === process.execPath ? process : ask(program), purpose);
  if ('addon' in result) return result;
  const { why, advice = 'Give the path of such a Node, or leave `node` out.' } = result;
  throw new Error(`${purpose.needs}, and \`node\` names ${program}, which ${why}. ${advice}`);
}

function firstThatFits(purpose: Purpose): RunnerNode {
  const own = judge(process, purpose);
  if ('addon' in own) return own;
  const misfits = [{ ...own, why: `the host ${own.why}` }];
  for (const program of candidates()) {
    if (program === process.execPath) continue;
    const result = judge(ask(program), purpose);
    if ('addon' in result) return result;
    misfits.push({ ...result, why: `${program} ${result.why}` });
  }
  const found = misfits.map(({ why }) => why).join('; ');
  const advice = new Set([installAdvice(), ...misfits.flatMap(({ advice }) => advice ?? [])]);
  throw new Error(`${purpose.needs}, and none was found: ${found}. ${[...advice].join(' ')}`);
}

/**
 * The Node that `program` names. Without one it is the host's own if that fits, and no process is started to find that
 * out. It throws if none fits.
 */
export function chooseNode(program: string | undefined, to: keyof typeof PURPOSES = 'run'): RunnerNode {
  const purpose: Purpose = PURPOSES[to];
  const node =
    purpose.chosen.get(program) ?? (program === undefined ? firstThatFits(purpose) : named(program, purpose));
  purpose.chosen.set(program, node);
  return node;
}

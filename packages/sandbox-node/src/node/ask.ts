import { existsSync } from 'node:fs';
import { delimiter, isAbsolute } from 'node:path';
import { messageOf } from '@alcove/protocol';
import { runnerEnvironment } from '../environment.ts';
import { installation } from '../installation.ts';
import { ANSWER_MS, runShortProgram } from '../short-program.ts';
import { isShortage } from '../start-failure.ts';
import { trustedPathFolders } from './candidates.ts';

/** What a Node says of itself. `process` is the host's own. */
export type NodeFacts = Pick<NodeJS.Process, 'execPath' | 'versions' | 'platform' | 'arch' | 'config'> & {
  glibc?: string;
};

/** Any release of Node can run this. Without `excludeNetwork`, a report may wait for name servers. */
const QUESTION = `var p = process, report = p.platform === 'linux' && p.report;
if (report) report.excludeNetwork = true;
JSON.stringify({ execPath: p.execPath, versions: p.versions, platform: p.platform, arch: p.arch, config: p.config,
  glibc: report ? report.getReport().header.glibcVersionRuntime : undefined })`;

/** What a version manager's shim needs to find the real executable. */
const FOR_SHIMS =
  /^(HOME|USERPROFILE|(LOCAL)?APPDATA|XDG_\w+_HOME|(ASDF|MISE|NODENV|PROTO|VOLTA)_(\w+_)?(DIR|HOME|ROOT|VERSION))$/;
/** Asking stops the host's thread, so a program that has failed is not asked again for each plugin that starts. */
const ASK_AGAIN_MS = 60_000;

const answers = new Map<string, { answer: NodeFacts | string; until: number }>();

function factsIn(output: string): NodeFacts | undefined {
  try {
    // A shim may print something of its own first.
    const facts: NodeFacts = JSON.parse(output.trim().split('\n').pop() ?? '');
    return isAbsolute(facts.execPath) && typeof facts.versions.node === 'string' ? facts : undefined;
  } catch {
    return undefined;
  }
}

function askNow(program: string): NodeFacts | string {
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => FOR_SHIMS.test(name))),
    ...runnerEnvironment(),
    PATH: trustedPathFolders().join(delimiter),
  };
  // A shim chooses by files in the working folder and above it. Those must be the application's, and not a plugin's.
  const { root } = installation();
  try {
    const { stdout, stderr } = runShortProgram(program, ['-p', QUESTION], env, root);
    const printed = stderr.trim().split('\n')[0]?.slice(0, 200);
    return factsIn(stdout) ?? `does not answer as Node does${printed ? ` (${printed})` : ''}`;
  } catch (error) {
    if (isShortage(error)) throw error;
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ETIMEDOUT') return `did not answer within ${ANSWER_MS} ms`;
    return `cannot be run (${code ?? messageOf(error)})`;
  }
}

/** What a program says of itself, or else what is wrong with it, as the rest of a sentence about it. */
export function ask(program: string): NodeFacts | string {
  const known = answers.get(program);
  if (known && performance.now() < known.until) return known.answer;
  if (!existsSync(program)) return 'does not exist';
  const answer = askNow(program);
  const until = typeof answer === 'string' ? performance.now() + ASK_AGAIN_MS : Infinity;
  answers.set(program, { answer, until });
  return answer;
}

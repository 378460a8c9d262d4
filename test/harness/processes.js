import { execFileSync, spawn } from 'node:child_process';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { ROOT } from './node.js';

/** Starts a program that is ended after the test. */
export function launch(command, args, options = {}) {
  const child = spawn(command, args, { cwd: ROOT, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

/** Runs a program to its end. */
export async function execute(command, args, options) {
  const child = launch(command, args, options);
  const exited = new Promise((resolve, reject) => child.on('close', resolve).on('error', reject));
  const [stdout, stderr, code] = await Promise.all([text(child.stdout), text(child.stderr), exited]);
  return { stdout, stderr, code };
}

export const node = (args, options) => execute(process.execPath, args, options);

export const alcove = (args, options) => node([join(ROOT, 'dist/node/cli.js'), ...args], options);

function processes() {
  const lines = execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' }).split(
    '\n',
  );
  return lines
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => state && !state.startsWith('Z'));
}

/** For each runner that a process has started, oldest first, the ids of the wall's processes, if any, and then its own. */
export function runnerChainsOf(parent = process.pid) {
  const all = processes().filter((fields) => fields.some((arg) => arg.endsWith('runner.cjs')));
  const childrenOf = (id) => all.filter(([, ppid]) => Number(ppid) === id).map(([pid]) => Number(pid));
  const chainFrom = (id) => [id, ...childrenOf(id).flatMap(chainFrom)];
  // Ids start again from the bottom when they run out, so one below the parent's is newer than any above it.
  const order = (id) => (id > parent ? id : id + 2 ** 32);
  return childrenOf(parent)
    .sort((a, b) => order(a) - order(b))
    .map(chainFrom);
}

/** The ids of the runners that a process has started. */
export const runnersOf = (parent) => runnerChainsOf(parent).map((chain) => chain.at(-1));

export const isRunning = (pid) => processes().some(([id]) => Number(id) === pid);

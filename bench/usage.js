// What processes use, from Linux's /proc.
import { readdirSync, readFileSync } from 'node:fs';

const read = (path) => readFileSync(path, 'utf8');

const childrenOf = (pid) =>
  readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    read(`/proc/${pid}/task/${task}/children`).split(' ').filter(Boolean),
  );

/** The runners, and the two processes of the wall around each, which are part of what it costs. */
export function runners(parent = 'self') {
  return childrenOf(parent)
    .filter((pid) => read(`/proc/${pid}/cmdline`).includes('runner.cjs'))
    .flatMap((pid) => [pid, ...runners(pid)]);
}

/** Resident megabytes of the processes together. */
export function residentMb(pids) {
  return pids.reduce(
    (sum, pid) => sum + Number(/VmRSS:\s+(\d+)/.exec(read(`/proc/${pid}/status`))[1]) / 1024,
    0,
  );
}

/** Milliseconds that all the processes' threads have run. */
export function cpuMs(pids) {
  const threads = pids.flatMap((pid) =>
    readdirSync(`/proc/${pid}/task`).map((task) => `/proc/${pid}/task/${task}/schedstat`),
  );
  return threads.reduce((sum, path) => sum + Number.parseInt(read(path), 10) / 1e6, 0);
}

/** The same for this process and `pids`, with the threads that have ended. Those of `pids` count in steps of 10 ms. */
export function totalCpuMs(pids) {
  const { user, system } = process.cpuUsage();
  const ticks = pids.flatMap((pid) => read(`/proc/${pid}/stat`).split(') ')[1].split(' ').slice(11, 13));
  return ticks.reduce((sum, count) => sum + 10 * Number(count), (user + system) / 1000);
}

/** This process's heap in use, after a collection. */
export function heapMb() {
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

/** What plugins cost: their runners, and what the host keeps for them. */
export const alcoveMb = () => residentMb(runners()) + heapMb();

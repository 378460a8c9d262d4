import { existsSync, readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { basename, dirname, join } from 'node:path';

const CGROUPS = '/sys/fs/cgroup';
/** The files that libuv reads, by the controller that `/proc/self/cgroup` names. Version 2 names none. */
const CGROUP_LIMITS = new Map([
  ['', ['memory.max', 'memory.high', 'cpu.max']],
  ['memory', ['memory.limit_in_bytes', 'memory.soft_limit_in_bytes']],
  ['cpu', ['cpu.cfs_quota_us', 'cpu.cfs_period_us']],
]);

/** The files with the limits of this process's cgroups and of those above them. Some may not exist. */
export function cgroupLimits(): string[] {
  if (!existsSync('/proc/self/cgroup')) return [];
  const files: string[] = [];
  for (const [, names = '', path = '/'] of readFileSync('/proc/self/cgroup', 'utf8').matchAll(
    /^\d+:(.*?):(\/.*)$/gm,
  )) {
    const limits = names.split(',').flatMap((name) => CGROUP_LIMITS.get(name) ?? []);
    for (let group = path; ; group = dirname(group)) {
      files.push(...limits.map((limit) => join(CGROUPS, names, group, limit)));
      if (group === '/') break;
    }
  }
  return files;
}

function leastOf(name: string): number {
  const read = (file: string): number => {
    try {
      return Number(readFileSync(file, 'utf8')) || Infinity;
    } catch {
      return Infinity;
    }
  };
  return Math.min(...cgroupLimits().map((file) => (basename(file) === name ? read(file) : Infinity)));
}

/** The cgroup's memory limit, or without one the machine's memory. */
export function machineMb(): number {
  const [limit, total] = [process.constrainedMemory() || Infinity, totalmem()];
  // With version 1 Node gives the soft limit, which is only a reservation, and which a process may pass for good.
  const isSoft = limit < total && limit >= leastOf('memory.soft_limit_in_bytes');
  return Math.min(isSoft ? leastOf('memory.limit_in_bytes') : limit, total) / 2 ** 20;
}

import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { cgroupLimits } from '../cgroup.ts';
import type { NodeFacts } from '../node/ask.ts';

const LOCAL_TIME = '/etc/localtime';

/** Only the data files, because such a folder may be the application's own. */
function icuData(folder: string | undefined): string[] {
  if (!folder || !isAbsolute(folder) || !existsSync(folder)) return [];
  return readdirSync(folder)
    .filter((name) => /^icudt|\.res$/.test(name))
    .map((name) => join(folder, name));
}

/** Distributions build Node with its locale data, and some of its own modules, in separate files. */
function distributionFiles({ config }: NodeFacts): string[] {
  const { variables, target_defaults } = config as {
    variables: { icu_default_data?: string };
    target_defaults?: { defines?: string[] };
  };
  const modules = (target_defaults?.defines ?? []).flatMap(
    (define) => /^NODE_SHARED_BUILTIN_\w+=(.+)/.exec(define)?.[1] ?? [],
  );
  return [...modules, ...icuData(variables.icu_default_data), '/usr/share/icu'];
}

/** ICU takes the zone's name from where the link leads, so a copy of the file would not do. */
function localTimeArguments(): string[] {
  if (!existsSync(LOCAL_TIME)) return [];
  if (!lstatSync(LOCAL_TIME).isSymbolicLink()) return ['--ro-bind', LOCAL_TIME, LOCAL_TIME];
  const real = realpathSync(LOCAL_TIME);
  const target = real.includes('/zoneinfo/') ? real : resolve('/etc', readlinkSync(LOCAL_TIME));
  return ['--ro-bind', real, target, '--symlink', target, LOCAL_TIME];
}

/** bubblewrap's arguments for the system's files that Node reads, where they exist. */
export function systemFileArguments(node: NodeFacts, env: NodeJS.ProcessEnv): string[] {
  const files = [
    '/etc/ld.so.cache',
    `/etc/ld-musl-${node.arch === 'arm64' ? 'aarch64' : 'x86_64'}.path`,
    '/sys/devices/system/cpu/online',
    // Node sizes its heap and its threads by these. The rest of the tree would show other processes.
    ...cgroupLimits(),
    ...distributionFiles(node),
    ...icuData(env.NODE_ICU_DATA),
    ...icuData(env.ICU_TIMEZONE_FILES_DIR),
    env.TZ?.replace(/^:/, '') ?? '',
    env.TZDIR ?? '',
    '/usr/share/zoneinfo',
  ].filter((file) => isAbsolute(file) && file !== LOCAL_TIME && existsSync(file));
  return [...localTimeArguments(), ...files.flatMap((file) => ['--ro-bind', file, file])];
}

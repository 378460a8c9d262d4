import type { Version } from '../catalog/version.ts';
import type { ScopeAddress } from '../storage/host-storage.ts';
import { StorageQueue } from '../storage/queue.ts';
import { ScheduledCommand } from './scheduled-command.ts';

type Options = ConstructorParameters<typeof ScheduledCommand>[0];

/** It stands for a `scheduleMs` of `Infinity`, which would give no date. */
const CENTURY_MS = 100 * 365 * 24 * 3_600_000;

/** Makes each of a version's commands whose schedules are granted. */
export function* scheduledCommandsOf(
  { manifest, permissions, limits }: Version,
  records: () => ScopeAddress,
  optionsFor: (command: string) => Omit<Options, 'command' | 'schedules' | 'leastMs' | 'records'>,
): Iterable<[command: string, scheduled: ScheduledCommand]> {
  const leastMs = Math.min(limits.scheduleMs, CENTURY_MS);
  for (const [command, schedules] of Map.groupBy(
    manifest.contributes.schedules ?? [],
    ({ command }) => command,
  )) {
    try {
      permissions.requireSchedule(command);
    } catch {
      // The refusal is in the audit trail, and the plugin runs without this schedule.
      continue;
    }
    const options = {
      ...optionsFor(command),
      command,
      schedules,
      leastMs,
      records: StorageQueue.of(...records()),
    };
    yield [command, new ScheduledCommand(options)];
  }
}

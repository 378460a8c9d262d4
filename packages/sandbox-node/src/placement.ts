/** A runner takes starts up to this part of its cap. The rest is for its plugins to grow into. */
const FULL = 0.6;
/** A start that has not been measured yet is taken to need this much, and at most this part of the cap. */
const START_MB = 128;
const START_PART = 1 / 16;
/** So many of those are counted, or a burst of small plugins would open runner after runner. */
const COUNTED_STARTS = 8;
/** Every packet of a runner passes through one thread. Past this part of a core, another runner is worth its memory. */
const BUSY_SHARE = 0.5;
/** The part of the machine's memory, or of the cgroup's, that the application and its runners may fill. */
const USABLE = 0.95;
/** Node's own code, which each process counts as resident, and which is in memory once. */
const SHARED_MB = 40;

/** What the host knows of a runner. */
export interface RunnerState {
  size: number;
  residentMb: number;
  /** Its plugins whose start is not yet in `residentMb`. */
  unmeasured: number;
  ownShare: number;
}

export interface PlacementRules {
  pluginsPerRunner: number;
  capMb: number;
  cores: number;
}

export function isBloated({ residentMb }: RunnerState, capMb: number): boolean {
  return residentMb > FULL * capMb;
}

/** Which of one group's runners gets the next plugin. Without a result, that needs a new one. */
export function place<Runner extends RunnerState>(
  runners: Runner[],
  memoryMb: number,
  { pluginsPerRunner, capMb, cores }: PlacementRules,
): Runner | undefined {
  const startMb = Math.min(memoryMb, START_MB, START_PART * capMb);
  const hasRoom = ({ size, residentMb, unmeasured }: Runner): boolean =>
    size === 0 ||
    (size < pluginsPerRunner && residentMb + Math.min(unmeasured, COUNTED_STARTS) * startMb <= FULL * capMb);
  const roomy = runners.filter(hasRoom);
  const calm = roomy.find(({ ownShare }) => ownShare < BUSY_SHARE);
  // A busy runner needs a core for its own thread, and at least one for its isolates.
  if (calm || runners.length + 1 <= cores / 2) return calm;
  return roomy.toSorted((a, b) => a.ownShare - b.ownShare)[0];
}

/** What is left of `machineMb` for runners to grow into. */
export function freeMb(machineMb: number, hostMb: number, runners: RunnerState[]): number {
  const takenMb = runners.reduce((sum, { residentMb }) => sum + Math.max(0, residentMb - SHARED_MB), hostMb);
  return USABLE * machineMb - takenMb;
}

/**
 * The size that each runner may reach before the machine is full. The largest is likely to hold the cause, so the others
 * get a little more, and it is the first to end a plugin.
 */
export function sharesMb(machineMb: number, hostMb: number, runners: RunnerState[]): number[] {
  const leftMb = freeMb(machineMb, hostMb, runners);
  const largestMb = Math.max(...runners.map(({ residentMb }) => residentMb));
  const extraMb = ((1 - USABLE) * machineMb) / 2;
  return runners.map(({ residentMb }) => residentMb + leftMb + (residentMb === largestMb ? 0 : extraMb));
}

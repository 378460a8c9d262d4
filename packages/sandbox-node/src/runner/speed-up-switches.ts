import { messageOf } from '@alcove/protocol';
import type { SpeedUp } from '../speed-ups.ts';

const off = new Set<SpeedUp>();
let listener: ((speedUp: SpeedUp, why: string) => void) | undefined;

export const isOn = (speedUp: SpeedUp): boolean => !off.has(speedUp);

/** For the rest of this runner's life. `cause` reaches the log of a host, so it must hold nothing of any plugin. */
export function turnOff(speedUp: SpeedUp, cause: unknown): void {
  if (off.has(speedUp)) return;
  off.add(speedUp);
  listener?.(speedUp, messageOf(cause));
}

export function onTurnedOff(report: (speedUp: SpeedUp, why: string) => void): void {
  listener = report;
}

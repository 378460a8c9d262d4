import type { EndReason } from '../frames.ts';

const MB = 2 ** 20;
/** What the runner itself may take, on top of its isolates. */
const BASE_MB = 160;
/** What a runner with no isolates does take. */
const EMPTY_MB = 60;
/** Collections begin at this part of the cap, and again each time that the runner has grown by `STEP` of it. */
const NEAR = 0.8;
const STEP = 0.02;
/** Spares are made only below this part of the cap, and are ended at `NEAR`. */
const ROOMY = 0.6;
/** Up to this part of the cap, the collections are given `COLLECT_MS` before a plugin is ended. */
const JUST_OVER = 1.1;
const COLLECT_MS = 2000;
/** An isolate that has grown by less since its last collection has too little garbage for another. */
const LEAST_GARBAGE_MB = 4;
const COLLECTIONS_AT_ONCE = 2;
/** A runner that stays this far past its cap for this long has not been helped by ending plugins. */
const FAR_OVER_MB = 512;
const FAR_OVER_MS = 500;

export interface Occupant {
  readonly memoryMb: number;
  /** What it held when it was last measured, in its heap and outside. */
  readonly measuredMb: number;
  readonly cpuMs: number;
  /** Whether it is in a long task, which a collection would wait for. */
  readonly stalled: boolean;
  /** Whether it has ended, and its thread has not come back yet. */
  readonly gone: boolean;
  /** Whether it was made ahead, and no tenant has taken it. */
  readonly spare: boolean;
  collect(): Promise<void>;
  endFor(reason: EndReason): void;
}

interface Notes {
  cpuMs: number;
  measuredMb: number;
  /** Its part, by CPU time, of the runner's growth while it was running, less what a measurement has explained since. */
  grownMb: number;
  collectedMb: number;
}

/** The last resort, for memory that no isolate's own limit sees, and for isolates that are too large together. */
export class MemoryGuard {
  /** What the machine or the cgroup has left for this runner. */
  shareMb = Infinity;
  residentMb = 0;
  readonly #capMb: number;
  readonly #occupants: () => Occupant[];
  readonly #die: (culprits: Occupant[]) => void;
  readonly #notes = new WeakMap<Occupant, Notes>();
  #mostAllowedMb = 0;
  #allowedMb = 0;
  #collectedAtMb = 0;
  #collecting = 0;
  #overMs = 0;
  #farOverMs = 0;
  /** The allocator keeps much of what an ended plugin has freed, for the others. It does not count until it is given back. */
  #freedMb = 0;
  #lastEnded: Occupant | undefined;

  constructor(capMb: number, occupants: () => Occupant[], die: (culprits: Occupant[]) => void) {
    this.#capMb = capMb;
    this.#occupants = occupants;
    this.#die = die;
  }

  hasRoomForSpare(mb: number): boolean {
    return this.residentMb + mb < ROOMY * Math.min(this.#allowedMb, this.shareMb);
  }

  /** One tick. `running` has those that may have run since the last. Without any, none has started or ended either. */
  check(elapsedMs: number, running: ReadonlySet<Occupant>): void {
    const grownMb = process.memoryUsage.rss() / MB - this.residentMb;
    const usedMb = this.residentMb + grownMb;
    this.residentMb = usedMb;
    this.#noteGrowth(Math.max(0, grownMb), running);
    if (grownMb < 0) this.#freedMb = Math.max(0, this.#freedMb + grownMb);
    this.#collectedAtMb = Math.min(this.#collectedAtMb, usedMb);
    if (running.size === 0 && usedMb < NEAR * Math.min(this.#allowedMb, this.shareMb)) return;
    const occupants = this.#occupants();
    const allowedMb = this.#allowed(occupants.filter(({ spare }) => !spare));
    let living = occupants.filter(({ gone }) => !gone);
    this.#explainGrowth(living);
    if (usedMb > NEAR * allowedMb) living = this.#endSpares(living);
    if (usedMb > NEAR * allowedMb && usedMb > this.#collectedAtMb + STEP * allowedMb) this.#collect(living);

    const farOver = usedMb > allowedMb + Math.min(allowedMb / 2, FAR_OVER_MB);
    this.#farOverMs = farOver ? this.#farOverMs + elapsedMs : 0;
    const stillThere = usedMb > allowedMb ? this.#stillThere(occupants) : [];
    if (this.#farOverMs > FAR_OVER_MS) return this.#die(stillThere);

    const countedMb = usedMb - this.#freedMb;
    this.#overMs = countedMb > allowedMb ? this.#overMs + elapsedMs : 0;
    const canWait = this.#collecting > 0 && this.#overMs < COLLECT_MS && countedMb < JUST_OVER * allowedMb;
    if (countedMb > allowedMb && !canWait && stillThere.length === 0) this.#endOne(living);
  }

  #allowed(occupants: Occupant[]): number {
    // A heap needs room beyond its limit while it is being collected.
    const shares = occupants.map(({ memoryMb }) => 2 * memoryMb);
    // The allocator keeps some of what ended isolates have freed.
    this.#mostAllowedMb = Math.max(
      this.#mostAllowedMb,
      shares.reduce((sum, share) => sum + share, BASE_MB),
    );
    this.#allowedMb = Math.min(this.#mostAllowedMb, Math.max(this.#capMb, BASE_MB + Math.max(0, ...shares)));
    return Math.min(this.#allowedMb, Math.max(this.shareMb, BASE_MB));
  }

  #notesOf(occupant: Occupant): Notes {
    const notes = this.#notes.get(occupant) ?? { cpuMs: 0, measuredMb: 0, grownMb: 0, collectedMb: 0 };
    this.#notes.set(occupant, notes);
    return notes;
  }

  #noteGrowth(grownMb: number, running: ReadonlySet<Occupant>): void {
    let spentMs = 0;
    for (const each of running) spentMs += each.cpuMs - this.#notesOf(each).cpuMs;
    if (spentMs === 0) return;
    for (const each of running) {
      const notes = this.#notesOf(each);
      notes.grownMb += (grownMb * (each.cpuMs - notes.cpuMs)) / spentMs;
      notes.cpuMs = each.cpuMs;
    }
  }

  /** Takes back the growth that has been measured since, in the same isolate or in another. */
  #explainGrowth(living: Occupant[]): void {
    let [unexplainedMb, grownMb] = [this.residentMb - this.#freedMb - EMPTY_MB, 0];
    for (const each of living) {
      const notes = this.#notesOf(each);
      notes.grownMb = Math.max(0, notes.grownMb - Math.max(0, each.measuredMb - notes.measuredMb));
      notes.measuredMb = each.measuredMb;
      unexplainedMb -= notes.measuredMb;
      grownMb += notes.grownMb;
    }
    const part = Math.max(0, unexplainedMb) / grownMb;
    if (part < 1) for (const each of living) this.#notesOf(each).grownMb *= part;
  }

  /** Largest first. */
  #bySize(occupants: Occupant[]): { occupant: Occupant; notes: Notes; sizeMb: number }[] {
    return occupants
      .map((occupant) => {
        const notes = this.#notesOf(occupant);
        return { occupant, notes, sizeMb: notes.measuredMb + notes.grownMb };
      })
      .sort((a, b) => b.sizeMb - a.sizeMb);
  }

  /** Those that have ended, and may be why the runner is full. A thread that is stuck in V8 can go on allocating. */
  #stillThere(occupants: Occupant[]): Occupant[] {
    const largest = this.#bySize(occupants)[0]?.occupant;
    return occupants.filter(
      (each) => each.gone && (each.spare || each === this.#lastEnded || each === largest),
    );
  }

  #collect(living: Occupant[]): void {
    this.#collectedAtMb = this.residentMb;
    const due = this.#bySize(living).filter(
      ({ notes, sizeMb }) => sizeMb > notes.collectedMb + LEAST_GARBAGE_MB,
    );
    const work = async (): Promise<void> => {
      this.#collecting++;
      for (let next = due.shift(); next; next = due.shift()) {
        const { occupant, notes, sizeMb } = next;
        if (occupant.stalled) continue;
        // Until it is known, so that the next round does not ask for the same collection.
        notes.collectedMb = sizeMb;
        const beforeMb = occupant.measuredMb;
        await occupant.collect();
        notes.collectedMb = sizeMb - Math.max(0, beforeMb - occupant.measuredMb);
      }
      this.#collecting--;
    };
    for (let count = Math.min(due.length, COLLECTIONS_AT_ONCE); count > 0; count--) work();
  }

  /** Returns the others. */
  #endSpares(living: Occupant[]): Occupant[] {
    for (const { occupant, sizeMb } of this.#bySize(living.filter(({ spare }) => spare))) {
      this.#freedMb += sizeMb;
      occupant.endFor('largest');
    }
    return living.filter(({ spare }) => !spare);
  }

  #endOne(living: Occupant[]): void {
    const [first, second] = this.#bySize(living);
    if (!first) return;
    const { occupant, sizeMb } = first;
    const { measuredMb, memoryMb } = occupant;
    const standsOut = sizeMb > 2 * memoryMb && (second?.sizeMb ?? 0) < memoryMb;
    this.#lastEnded = occupant;
    this.#freedMb += sizeMb;
    this.#overMs = 0;
    // While it runs, a heap may pass its limit by the room for new objects.
    if (sizeMb <= 1.5 * memoryMb) occupant.endFor('largest');
    else occupant.endFor(standsOut || !second || measuredMb > 2 * memoryMb ? 'memory' : 'suspect');
  }
}

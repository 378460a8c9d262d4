// Each isolate that has a task gets a thread, and nothing can pause one. With hundreds at once, the runner's own thread
// would get one share in hundreds. So tasks begin in turns, about as many at once as there are cores.

/** How much CPU time a turn keeps its place for. After that it runs on, and the next one begins beside it. */
const SHORT_MS = 5;
const LONG_MS = 100;
/** A taker whose `costMs` is above this waits in the lane for long turns. */
const COSTLY_MS = 2 * SHORT_MS;
/** The short lane counts as backed up once its first has waited this long. */
const BACKED_UP_MS = 50;

export interface TurnTaker {
  /** What its last tasks have cost, in CPU time. */
  readonly costMs: number;
  /** Its turn has come, and lasts until it calls `end`. */
  begin(): void;
  /** Another is waiting for its place, so it must find out whether it has finished. */
  observe?(): void;
}

interface Lane {
  places: number;
  turnMs: number;
  /** When each turn began, earliest first. */
  holders: Map<TurnTaker, number>;
  /** When each is due, in the order of asking. */
  waiting: Map<TurnTaker, number>;
}

function lane(places: number, turnMs: number): Lane {
  return { places, turnMs, holders: new Map(), waiting: new Map() };
}

/**
 * Decides whose task begins next. Takers whose tasks have been short have a lane of their own, so they wait for no
 * computation. A loop loses its place after one turn's time, so it holds up neither lane.
 */
export class Turns {
  readonly #cores: number;
  readonly #most: number;
  readonly #short: Lane;
  readonly #long: Lane;
  /** The turns that have lost their place, and have not ended. */
  readonly #overdue = new Set<TurnTaker>();
  #firstTakenAt = -Infinity;
  #tookFirst = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #timerAt = Infinity;

  /** `most` bounds the turns at once, overdue ones included. */
  constructor(cores: number, most = Infinity) {
    this.#cores = cores;
    this.#most = most;
    // One more than the cores, so that a core has work while the runner hears of a turn's end.
    this.#short = lane(cores + 1, SHORT_MS);
    this.#long = lane(cores, LONG_MS);
  }

  /** How many turns there are for each core, or 1 if there are fewer. */
  get crowding(): number {
    return Math.max(1, this.#running / this.#cores);
  }

  get anyWaiting(): boolean {
    return this.#short.waiting.size + this.#long.waiting.size > 0;
  }

  /** Whether work that nobody waits for would leave half of the cores to the turns that come meanwhile. */
  get quiet(): boolean {
    return !this.anyWaiting && this.#running < this.#cores / 2;
  }

  get #running(): number {
    return this.#short.holders.size + this.#long.holders.size + this.#overdue.size;
  }

  isOverdue(taker: TurnTaker): boolean {
    return this.#overdue.has(taker);
  }

  addOverdue(taker: TurnTaker): void {
    this.#overdue.add(taker);
  }

  request(taker: TurnTaker): void {
    const now = performance.now();
    const its = taker.costMs > COSTLY_MS ? this.#long : this.#short;
    if (its.waiting.size === 0 && this.#hasRoom(its)) return this.#begin(its, taker, now);
    if (its.waiting.size === 0) for (const holder of its.holders.keys()) holder.observe?.();
    // Among long turns, a taker waits for about as long as all the others take to use what it has used.
    its.waiting.set(
      taker,
      its === this.#long ? now + (taker.costMs * (its.waiting.size + 1)) / its.places : now,
    );
    this.#fill();
  }

  /** Ends its turn, or its wait for one. */
  end(taker: TurnTaker): void {
    this.#overdue.delete(taker);
    this.#short.holders.delete(taker);
    this.#long.holders.delete(taker);
    if (!this.anyWaiting) return;
    this.#short.waiting.delete(taker);
    this.#long.waiting.delete(taker);
    this.#fill();
  }

  #hasRoom({ holders, places }: Lane): boolean {
    return holders.size < places && this.#running < this.#most;
  }

  #begin({ holders }: Lane, taker: TurnTaker, now: number): void {
    holders.set(taker, now);
    taker.begin();
  }

  #fill(): void {
    const now = performance.now();
    const at = Math.min(this.#fillLane(this.#short, now), this.#fillLane(this.#long, now));
    if (at >= this.#timerAt) return;
    clearTimeout(this.#timer);
    this.#timerAt = at;
    // Turns that have ended while this thread was busy are heard of before the immediate.
    this.#timer = setTimeout(() => setImmediate(() => this.#onTimer()), Math.max(1, at - now));
  }

  #onTimer(): void {
    const now = performance.now();
    this.#timerAt = Infinity;
    for (const { holders, waiting, turnMs } of [this.#short, this.#long])
      for (const [holder, since] of holders)
        if (waiting.size > 0 && now - since >= turnMs * this.crowding && holders.delete(holder))
          this.#overdue.add(holder);
    this.#fill();
  }

  /** Returns when a place is next given up, if one is waited for. */
  #fillLane(its: Lane, now: number): number {
    while (its.waiting.size > 0 && this.#hasRoom(its)) {
      const next = its === this.#long ? this.#firstDue(its) : this.#nextShort(now);
      its.waiting.delete(next);
      this.#begin(its, next, now);
    }
    if (its.waiting.size === 0) return Infinity;
    const [since = Infinity] = its.holders.values();
    return since + its.turnMs * this.crowding;
  }

  #firstDue({ waiting }: Lane): TurnTaker {
    let first: [TurnTaker, number] | undefined;
    for (const entry of waiting) if (!first || entry[1] < first[1]) first = entry;
    return first?.[0] as TurnTaker;
  }

  /**
   * A task's length is not known before it has run. When 200 plugins each get their first long call, they all wait in this
   * lane, and a short call would wait behind them. So a lane that is backed up serves its newest, and its first only once
   * in each turn's time, and never twice in a row.
   */
  #nextShort(now: number): TurnTaker {
    const { waiting } = this.#short;
    const [first, since] = waiting.entries().next().value as [TurnTaker, number];
    const firstIsDue = !this.#tookFirst && now - this.#firstTakenAt >= SHORT_MS * this.crowding;
    this.#tookFirst = firstIsDue || now - since <= BACKED_UP_MS;
    if (!this.#tookFirst) return [...waiting.keys()].at(-1) as TurnTaker;
    this.#firstTakenAt = now;
    return first;
  }
}

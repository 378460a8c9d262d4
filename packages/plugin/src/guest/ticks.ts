// `process.nextTick`. Node runs ticks once no promise job is left, and no engine tells a script when that is. So the ticks
// wait while the job queue goes round a number of times, and each new tick starts that count again. A task of their own
// would be exact, but would make streams many times slower, and would hide an endless loop of ticks from `busyMs`.

/** The first wait after a message or a timer. The second is half as long, the third a third, and so on. */
const MOST_TURNS = 1024;
/** A stream waits once or twice for each chunk, so this decides its speed. */
const FEWEST_TURNS = 16;

const resolved = Promise.resolve();
// Taken now, since a plugin may replace it. It takes half the time of an `await`.
const { then } = resolved;

let queue: (() => void)[] = [];
let isWaiting = false;
let finished: Promise<void> | undefined;
let onTicksRun: (() => void) | undefined;
let waits = 0;
let turnsSinceLastTick = 0;

/** A tick that is added meanwhile runs too, before any promise job. */
function runTicks(): void {
  while (queue.length > 0) {
    const ticks = queue;
    queue = [];
    for (const tick of ticks) {
      try {
        tick();
      } catch (thrown) {
        reportError(thrown);
      }
    }
  }
}

function onTurn(): void {
  const turns = Math.max(FEWEST_TURNS, MOST_TURNS / (waits + 1));
  if (queue.length > 0 && ++turnsSinceLastTick < turns) return void then.call(resolved, onTurn);
  waits++;
  try {
    runTicks();
  } finally {
    // Replies wait for this, and a plugin can make `reportError` throw.
    isWaiting = false;
    onTicksRun?.();
    onTicksRun = undefined;
  }
}

export function addTick(tick: () => void): void {
  queue.push(tick);
  turnsSinceLastTick = 0;
  if (!isWaiting) then.call(resolved, onTurn);
  isWaiting = true;
}

/** Runs the callback of a timer or an immediate. As in Node, its ticks then come before its promise jobs. */
export function runWithTicks(callback: () => void): void {
  waits = 0;
  callback();
  runTicks();
}

/** A promise that a tick has resolved may lead to more ticks, so this waits until none has come for a while. */
async function lastTick(): Promise<void> {
  while (isWaiting) {
    await new Promise<void>((resolve) => {
      onTicksRun = resolve;
    });
    for (let turn = 0; turn < FEWEST_TURNS && !isWaiting; turn++) await undefined;
  }
  finished = undefined;
}

/** Called as a message or a call ends. If ticks are waiting, it gives a promise for the end of them all. */
export function finishTicks(): Promise<void> | undefined {
  waits = 0;
  if (isWaiting) finished ??= lastTick();
  return finished;
}

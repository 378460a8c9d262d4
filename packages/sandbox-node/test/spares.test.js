// When a runner keeps spares, without processes. `test/node/spares.test.js` shows them at work.
import { expect, onTestFinished, test, vi } from 'vitest';
import { blame } from '../src/blame.ts';
import { Demand } from '../src/runner/demand.ts';
import { Turns } from '../src/runner/turns.ts';
import { SpareBans } from '../src/spare-bans.ts';

function fakeTime() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
}

/** What a demand wants after each of some starts that find no spare, this many seconds apart. */
function wantedAfter(demand, gaps) {
  return gaps.map((seconds) => {
    vi.advanceTimersByTime(seconds * 1000);
    demand.noteStart(false);
    return demand.wanted;
  });
}

test('three starts that are each within a minute bring a spare, and a burst brings up to four', () => {
  fakeTime();
  expect(wantedAfter(new Demand(() => {}), [0, 59, 59, 59])).toEqual([0, 0, 1, 1]);
  expect(wantedAfter(new Demand(() => {}), [0, 59, 60, 59])).toEqual([0, 0, 0, 0]);
  expect(wantedAfter(new Demand(() => {}), [0, 0, 0, 0, 0, 0, 0])).toEqual([0, 0, 1, 2, 3, 4, 4]);
});

test('without starts, one spare is left after ten seconds and none after a minute', () => {
  fakeTime();
  const told = [];
  const demand = new Demand(() => told.push([performance.now(), demand.wanted]));
  wantedAfter(demand, [0, 0, 0, 0, 0]);
  vi.advanceTimersByTime(600_000);
  expect(told).toEqual([
    [10_000, 1],
    [60_000, 0],
  ]);
});

test('a start that finds a spare asks for no more, and a closed demand for none', () => {
  fakeTime();
  const demand = new Demand(() => {});
  wantedAfter(demand, [0, 0, 0]);
  demand.noteStart(true);
  expect(demand.wanted).toBe(1);
  demand.close();
  expect(wantedAfter(demand, [0, 0, 0])).toEqual([0, 0, 0]);
});

test('a runner is quiet while fewer than half of its cores have a task', () => {
  const turns = new Turns(4);
  const [first, second] = [0, 1].map(() => ({ costMs: 0, begin() {} }));
  turns.request(first);
  expect(turns.quiet).toBe(true);
  turns.request(second);
  expect(turns.quiet).toBe(false);
  turns.end(first);
  expect(turns.quiet).toBe(true);
});

test('a plugin that is alone with a spare is not blamed for a crash, unless the runner names it', () => {
  const only = { plugin: 'only' };
  const evidence = {
    plugins: [only],
    running: [],
    recentlyEnded: [],
    spares: [],
    named: [],
    namedSpares: [],
  };
  const withSpares = { ...evidence, spares: ['a', 'b'] };
  expect(blame(evidence)).toMatchObject({ culprits: [only], spares: [] });
  expect(blame(withSpares)).toMatchObject({ plugins: [only], culprits: [], spares: ['a', 'b'] });
  expect(blame({ ...withSpares, named: [only] })).toMatchObject({ culprits: [only], spares: [] });
  expect(blame({ ...withSpares, namedSpares: ['b'] })).toMatchObject({ plugins: [], spares: ['b'] });
});

test('a ban lasts ten minutes, and each further one twice as long', () => {
  fakeTime();
  const bans = new SpareBans();
  for (const minutes of [10, 20, 40]) {
    bans.add(['odd', 'odd']);
    vi.advanceTimersByTime(minutes * 60_000 - 1);
    expect([bans.has('odd'), bans.has('other')]).toEqual([true, false]);
    vi.advanceTimersByTime(1);
    expect(bans.has('odd')).toBe(false);
  }
});

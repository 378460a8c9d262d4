import { expect, onTestFinished, test, vi } from 'vitest';
import { MemoryGuard } from '../src/runner/memory-guard.ts';

const occupant = (measuredMb, spare = false) => ({
  ...{ memoryMb: 1000, measuredMb, cpuMs: 0, stalled: false, gone: false, spare },
  collect: async () => {},
  endFor() {
    this.gone = true;
  },
});

/** The guard of a runner that may take 1,000 MB. `growTo` is one tick. */
function guardOf(occupants, die = expect.unreachable) {
  const rss = vi.spyOn(process.memoryUsage, 'rss');
  onTestFinished(() => rss.mockRestore());
  const guard = new MemoryGuard(4096, () => occupants, die);
  guard.shareMb = 1000;
  const growTo = (mb) => {
    rss.mockReturnValue(mb * 2 ** 20);
    guard.check(50, new Set(occupants));
  };
  return { guard, growTo };
}

test('a runner that fills up makes no spare, then ends its spares, and ends a plugin only if that was not enough', () => {
  const [running, spare] = [occupant(100), occupant(50, true)];
  const occupants = [running, spare];
  const { guard, growTo } = guardOf(occupants);
  const at = (mb) => {
    growTo(mb);
    return [guard.hasRoomForSpare(10), spare.gone, running.gone];
  };
  expect(at(580)).toEqual([true, false, false]);
  expect(at(790)).toEqual([false, false, false]);
  expect(at(1200)).toEqual([false, true, false]);
  occupants.pop();
  expect(at(1150)).toEqual([false, true, true]);
});

test('no plugin is ended for the growth of one that has ended, and that one is blamed if the runner is lost', () => {
  const [neighbour, stuck] = [occupant(100), { ...occupant(10), gone: true }];
  const die = vi.fn();
  const { growTo } = guardOf([neighbour, stuck], die);
  for (let mb = 200; die.mock.calls.length === 0 && mb < 4000; mb += 100) {
    stuck.cpuMs += 50;
    growTo(mb);
  }
  expect([neighbour.gone, die.mock.calls]).toEqual([false, [[[stuck]]]]);
});

test('a smaller plugin that has ended does not put off the end of the largest', () => {
  const largest = occupant(900);
  guardOf([largest, { ...occupant(10), gone: true }]).growTo(1200);
  expect(largest.gone).toBe(true);
});

// The decisions of runners and their pool, without processes. `load.test.js` shows them at work.
import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { COMMON, Groups, SNIPPETS } from '../src/groups.ts';
import { freeMb, place, sharesMb } from '../src/placement.ts';
import { divide } from '../src/runner/cpu-meter.ts';
import { Turns } from '../src/runner/turns.ts';
import { StartQueue } from '../src/start-queue.ts';

function fakeTime() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
}

describe("dividing a runner's CPU time", () => {
  test('short tasks are charged what they took, and long ones share the rest', () => {
    const loop = { heldMs: 50, tasks: 0 };
    expect(divide(100, [loop, loop, { heldMs: 4, tasks: 10 }]).charges).toEqual([48, 48, 4]);
    expect(divide(10, [loop, loop]).charges).toEqual([5, 5]);
    expect(divide(0, [loop]).charges).toEqual([0]);
  });

  test('none is charged more than it has held a thread for, and the charges add up', () => {
    const ms = fc.integer({ min: 0, max: 20_000 }).map((value) => value / 100);
    const uses = fc.array(fc.record({ heldMs: ms, tasks: fc.nat(20) }));
    const sum = (figures) => figures.reduce((a, b) => a + b, 0);
    fc.assert(
      fc.property(ms, uses, (cpuMs, given) => {
        const { charges } = divide(cpuMs, given);
        expect(charges.every((charge, index) => charge >= 0 && charge <= given[index].heldMs + 1e-9)).toBe(
          true,
        );
        expect(sum(charges)).toBeCloseTo(Math.min(cpuMs, sum(given.map(({ heldMs }) => heldMs))));
      }),
      { seed: 20_261_225 },
    );
  });
});

describe('turns, on one core', () => {
  function takers(most) {
    fakeTime();
    const [turns, begun] = [new Turns(1, most), []];
    const ask = (name, costMs = 0) => {
      const taker = { costMs, begin: () => begun.push(name) };
      turns.request(taker);
      return () => turns.end(taker);
    };
    return { ask, begun: () => begun.join('') };
  }

  test('two begin at once, and the next when one ends, unless it has stopped waiting', () => {
    const { ask, begun } = takers();
    const [endA, , endC] = [...'abcd'].map((name) => ask(name));
    expect(begun()).toBe('ab');
    endC();
    endA();
    expect(begun()).toBe('abd');
  });

  test('turns that never end give up their places, up to `most`', () => {
    const { ask, begun } = takers(5);
    for (const name of 'abcdef') ask(name);
    vi.advanceTimersByTime(60_000);
    expect(begun()).toHaveLength(5);
  });

  test('a cheap taker does not wait for costly ones, and among those the cheaper goes first', () => {
    const { ask, begun } = takers();
    const endA = ask('A', 200);
    ask('B', 200);
    ask('C', 20);
    ask('s');
    endA();
    expect(begun()).toBe('AsC');
  });

  test('a newcomer does not wait for a backlog, and the backlog is still served', () => {
    const { ask, begun } = takers();
    for (let count = 0; count < 100; count++) ask('.');
    vi.advanceTimersByTime(200);
    const before = begun().length;
    ask('s');
    vi.advanceTimersByTime(600_000);
    expect(begun().indexOf('s') - before).toBeLessThan(2);
    expect(begun()).toHaveLength(101);
  });
});

describe('the queue of starts', () => {
  function queueOfOne() {
    const [queue, begun] = [new StartQueue(() => 1), []];
    const start = (plugin, owner) =>
      queue.start({ plugin, owner }, (onStarted) => {
        const sent = [];
        begun.push({ plugin, onStarted, sent });
        return { send: (packet) => sent.push(packet), stop: async () => {} };
      });
    return { start, begun };
  }

  test('hosts take turns, a start that is stopped never begins, and packets wait', async () => {
    fakeTime();
    const { start, begun } = queueOfOne();
    const [busy, quiet] = [{}, {}];
    const handles = [...[...'abcd'].map((name) => start(name, busy)), start('q', quiet)];
    handles[4].send('greeting');
    await handles[2].stop();
    for (const { onStarted } of begun) {
      onStarted();
      vi.runAllTimers();
    }
    expect(begun.map(({ plugin }) => plugin).join('')).toBe('abqd');
    expect(begun[2].sent).toEqual(['greeting']);
  });

  test('10,000 may wait, and one more is refused', () => {
    const { start } = queueOfOne();
    for (let count = 0; count <= 10_000; count++) start('a');
    expect(() => start('late')).toThrow('"late" was not started, because 10000 other starts are waiting');
  });
});

describe('placing', () => {
  const runner = (fields) => ({ size: 10, residentMb: 100, unmeasured: 0, ownShare: 0, ...fields });
  const rules = { pluginsPerRunner: 250, capMb: 1000, cores: 2 };

  test('a runner takes plugins up to its count, and up to three fifths of its cap with the starts under way', () => {
    const takes = (fields) => place([runner(fields)], 128, rules) !== undefined;
    expect([{ size: 249 }, { size: 250 }].map(takes)).toEqual([true, false]);
    expect([{ residentMb: 600 }, { residentMb: 601 }].map(takes)).toEqual([true, false]);
    expect([1, 2].map((unmeasured) => takes({ residentMb: 500, unmeasured }))).toEqual([true, false]);
  });

  test('a busy runner gets another beside it only if there are two cores for each', () => {
    const [busy, busier] = [runner({ ownShare: 0.6 }), runner({ ownShare: 0.9 })];
    expect(place([busy], 128, rules)).toBe(busy);
    expect(place([busy], 128, { ...rules, cores: 4 })).toBeUndefined();
    expect(place([busier, busy], 128, { ...rules, cores: 4 })).toBe(busy);
  });

  test('on a full machine the largest runner is the first to be past its share', () => {
    const runners = [runner({ residentMb: 140 }), runner({ residentMb: 800 })];
    expect(freeMb(1000, 100, runners)).toBeCloseTo(-10);
    expect(sharesMb(1000, 100, runners).map(Math.round)).toEqual([155, 790]);
  });
});

describe('after a crash', () => {
  const specOf = (plugin, owner) => ({ plugin, owner, identity: {}, snippet: plugin === '@snippet' });

  test('the culprit is alone, and its plugin is kept from other plugins in every tenant', () => {
    const groups = new Groups();
    const [culprit, same, other] = [specOf('a'), specOf('a'), specOf('b')];
    groups.separate({ plugins: [culprit, same, other], culprits: [culprit], suspects: [] });
    expect(groups.of(other)).toBe(COMMON);
    expect(new Set([culprit, same, other].map((spec) => groups.of(spec))).size).toBe(3);
  });

  test("a tenant's later snippets are kept apart for an hour", () => {
    fakeTime();
    const [groups, careless, other] = [new Groups(), {}, {}];
    const plugins = [careless, careless, other].map((owner) => specOf('@snippet', owner));
    groups.separate({ plugins, culprits: [plugins[0]], suspects: [] });
    const shares = (owner) => groups.of(specOf('@snippet', owner)) === SNIPPETS;
    vi.advanceTimersByTime(59 * 60_000);
    expect([careless, other].map(shares)).toEqual([false, true]);
    expect(groups.of(specOf('a', careless))).toBe(COMMON);
    vi.advanceTimersByTime(60_000);
    expect(shares(careless)).toBe(true);
  });
});

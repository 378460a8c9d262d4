import { expect, test } from 'vitest';
import { Suspects } from '../src/watchdog/suspects.ts';

const RESTARTS = 3;

/**
 * Crashes a page of plugins until its culprits are down, and gives how often each plugin was blamed. `waits` says that a
 * culprit crashes only once every hold is over.
 */
function crashUntilDown({ count, culprits, announces = false, waits = false, alwaysRunning = [] }) {
  const plugins = Array.from({ length: count }, (_, index) => ({ index }));
  const suspects = new Suspects();
  const blames = {};
  let held = [];
  for (let crashes = 0; crashes < 40; crashes++) {
    const up = plugins.filter(({ index }) => !(blames[index] > RESTARTS));
    const causes = (list) => list.filter(({ index }) => culprits.includes(index));
    if (causes(up).length === 0) return { blames, crashes };
    const early = up.filter((plugin) => !held.includes(plugin));
    const present = causes(early).length > 0 && !waits ? early : up;
    const [cause] = causes(present);
    const finding = suspects.judge(
      present.map((identity) => ({
        identity,
        running: (announces && identity === cause) || alwaysRunning.includes(identity.index),
      })),
    );
    held = finding.held;
    for (const { index } of finding.blamed) blames[index] = (blames[index] ?? 0) + 1;
  }
  return expect.unreachable('The crashes never ended');
}

test('a plugin that is alone gets no free crash', () => {
  expect(crashUntilDown({ count: 1, culprits: [0] })).toEqual({ blames: { 0: 4 }, crashes: 4 });
});

test('a plugin that announces its callbacks is found at the second crash', () => {
  const outcome = crashUntilDown({ count: 30, culprits: [7], announces: true, waits: true });
  expect(outcome).toEqual({ blames: { 7: 4 }, crashes: 5 });
});

test('two culprits are both found', () => {
  expect(crashUntilDown({ count: 30, culprits: [7, 20], announces: true }).blames).toEqual({ 7: 4, 20: 4 });
});

test('a plugin that announces nothing is found, whichever of thirty it is', () => {
  for (let culprit = 0; culprit < 30; culprit++)
    expect(crashUntilDown({ count: 30, culprits: [culprit] }).blames).toEqual({ [culprit]: 4 });
});

test('a neighbour that is always running is not blamed beside a plugin that announces', () => {
  const { blames } = crashUntilDown({ count: 5, culprits: [1], announces: true, alwaysRunning: [3] });
  expect(blames).toEqual({ 1: 4 });
});

test('a neighbour that is always running outlasts a plugin that announces nothing', () => {
  const { blames } = crashUntilDown({ count: 5, culprits: [1], alwaysRunning: [3] });
  expect(blames).toEqual({ 1: 4, 3: 1 });
});

test('free restarts end even if no crash tells the suspects apart', () => {
  expect(crashUntilDown({ count: 2, culprits: [1], waits: true }).blames).toEqual({ 0: 4, 1: 4 });
});

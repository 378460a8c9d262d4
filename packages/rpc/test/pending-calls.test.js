import { expect, onTestFinished, test, vi } from 'vitest';
import { PendingCalls } from '../src/pending-calls.ts';

test("a call's time begins when the clocks are started, and an untimed call has none", () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const pending = new PendingCalls(100, (label) => label);
  const expired = [];
  const add = (tracker) => pending.add(undefined, (label) => expired.push(label), tracker);
  pending.holdClocks();
  add({ label: 'untimed', untimed: true });
  add({ label: 'early' });
  vi.advanceTimersByTime(1000);
  pending.startClocks();
  vi.advanceTimersByTime(99);
  add({ label: 'late' });
  expect(expired).toEqual([]);
  vi.advanceTimersByTime(1);
  expect(expired).toEqual(['early']);
  vi.advanceTimersByTime(1000);
  expect(expired).toEqual(['early', 'late']);
});

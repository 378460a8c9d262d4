import { expect, test } from 'vitest';
import { RequestBudget } from '../src/network/request-budget.ts';

test('the window slides, and a request that fails is not counted', () => {
  const budget = new RequestBudget('p');
  budget.take(2, 0);
  budget.take(2, 30_000);
  expect(() => budget.take(2, 40_000)).toThrow('(2). The next request is allowed in 20 s.');
  expect(() => budget.take(2, 59_999)).toThrow('in 1 s.');
  budget.take(2, 60_000);
  expect(() => budget.take(2, 60_000)).toThrow('in 30 s.');
});

test('a request can be taken off the count', () => {
  const budget = new RequestBudget('p');
  budget.take(1, 0)();
  budget.take(1, 1);
  expect(() => budget.take(1, 2)).toThrow('requestsPerMinute');
});

test('a lowered limit waits for enough requests to leave the window', () => {
  const budget = new RequestBudget('p');
  for (const time of [0, 10_000, 20_000]) budget.take(3, time);
  expect(() => budget.take(1.5, 20_000)).toThrow('in 60 s.');
  expect(() => budget.take(0, 20_000)).toThrow('No request is allowed.');
});

import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Numbered } from '../src/numbered.ts';

test('it holds what a map would, in the same order', async () => {
  // Each step adds that many items, and then takes a run of numbers.
  const steps = fc.array(fc.tuple(fc.nat(100), fc.nat(400), fc.nat(200)));
  const property = fc.property(steps, (all) => {
    const [numbered, model] = [new Numbered(), new Map()];
    for (const [added, from, taken] of all) {
      for (let count = 0; count < added; count++)
        model.set(numbered.add(`item ${numbered.last}`), `item ${numbered.last - 1}`);
      const numbers = Array.from({ length: taken }, (_, index) => from + index);
      expect(numbers.map((number) => numbered.take(number))).toEqual(
        numbers.map((number) => model.get(number)),
      );
      for (const number of numbers) model.delete(number);
      expect([numbered.size, [...numbered]]).toEqual([model.size, [...model]]);
    }
  });
  await fc.assert(property, { seed: 8 });
});

import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { plan } from '../src/lifecycle/plan.ts';

const node = (name, needs) => ({
  manifest: {
    name: `p${name}`,
    version: '1.0.0',
    priority: 100,
    dependsOn: Object.fromEntries(needs.map((need) => [`p${need}`, '*'])),
  },
});
const planOf = (plugins) => plan(plugins, () => undefined);

test('in any graph, all that can start come after their dependencies, and each reported cycle is one', async () => {
  const property = fc.property(fc.array(fc.array(fc.nat(8), { maxLength: 2 }), { maxLength: 8 }), (edges) => {
    const plugins = edges.map((needs, index) => node(index, needs));
    const canStart = (index, path = []) =>
      index < edges.length &&
      !path.includes(index) &&
      edges[index].every((need) => canStart(need, [...path, index]));
    const { order, obstacles } = planOf(plugins);
    expect(new Set(order)).toEqual(new Set(plugins.filter((_plugin, index) => canStart(index))));
    const names = order.map(({ manifest }) => manifest.name);
    for (const [place, { manifest }] of order.entries())
      expect(names.slice(0, place)).toEqual(expect.arrayContaining(Object.keys(manifest.dependsOn)));
    for (const { cycle = [] } of obstacles.values()) {
      expect(cycle.at(-1)).toBe(cycle[0]);
      for (let step = 1; step < cycle.length; step++)
        expect(edges[cycle[step - 1].slice(1)]).toContain(Number(cycle[step].slice(1)));
    }
  });
  await fc.assert(property, { seed: 20_261_220, numRuns: 1000 });
});

test('independent plugins keep their order, and a chain may be of any length', () => {
  const independent = [3, 1, 2].map((name) => node(name, []));
  expect(planOf(independent).order).toEqual(independent);
  const chain = Array.from({ length: 50_000 }, (_, index) =>
    node(index, index === 49_999 ? [] : [index + 1]),
  );
  expect(planOf(chain).order.at(-1)).toBe(chain[0]);
});

import { Host } from 'alcove';
import { run } from '../peers/run.js';
import { interleave } from '../rounds.js';
import { reportSeries, series } from '../series.js';
import { runners } from '../usage.js';

await using host = new Host();
const tools = { add: (a, b) => a + b };
const SIDES = {
  ours: (source) => host.evaluate(source, { bindings: { tools } }),
  theirs: (source) => run({ source, hostFunctions: { tools } }),
};

const ONE_CALL = 'return await tools.add(1, 1);';
const ROWS = `
  const rows = Array.from({ length: 50000 }, (_, id) => ({ id, group: 'g' + (id % 100), amount: (id * 7919) % 1000 }));
  const groups = new Map();
  for (const row of rows) groups.set(row.group, (groups.get(row.group) ?? 0) + row.amount);
  rows.sort((a, b) => a.amount - b.amount);
  return tools.add(groups.size / 100, rows.at(-1).amount / 999);`;

/** The mean time of `count` snippets, each of which must give 2. No two have the same code. */
let snippets = 0;
async function compare(measure, source, { count, gapMs, atMost }) {
  const side = (evaluate, pids) => () => {
    const once = async () => {
      const { value } = await evaluate(`${source} // ${++snippets}`);
      if (value !== 2) throw new Error('A snippet gave the wrong answer.');
    };
    return series(once, { count, gapMs, restMs: 200, pids });
  };
  const rounds = await interleave({ ours: side(SIDES.ours, runners), theirs: side(SIDES.theirs, () => []) });
  reportSeries({ measure, peer: '`run`', atMost }, rounds);
}

await compare('One host call, back to back', ONE_CALL, { count: 100, atMost: 1 });
await compare('One host call, 50 ms apart', ONE_CALL, { count: 15, gapMs: 50, atMost: 0.5 });
await compare('Grouping and sorting 50,000 rows', ROWS, { count: 4, gapMs: 50, atMost: 0.4 });
await compare('One host call, in TypeScript', `const one: number = 1; ${ONE_CALL}`, { count: 10, gapMs: 50 });

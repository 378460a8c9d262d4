import { report } from '../report.js';
import { interleave, sleep } from '../rounds.js';
import { reportSeries, series } from '../series.js';
import { alcoveTenants, KINDS, PATTERNS, workerdTenants } from '../tenants.js';
import { alcoveMb, residentMb, runners } from '../usage.js';

/** For each of `PATTERNS`, and for memory. */
const TARGETS = { empty: [1, 0.7], 'web APIs': [2, 1, 2], 'zod and marked': [0.8, 0.5, 1] };
const TENANTS = 200;

const memory = (start, megabytes) => async () => {
  await using side = await start();
  await sleep(1000);
  const before = megabytes(side);
  for (let count = 0; count < TENANTS; count++) await side.add();
  await sleep(4000);
  return (megabytes(side) - before) / TENANTS;
};

for (const [kind, code] of Object.entries(KINDS)) {
  const targets = TARGETS[kind] ?? [];
  for (const [index, [pattern, gapMs]] of Object.entries(PATTERNS).entries()) {
    await using alcove = await alcoveTenants(code);
    using workerd = await workerdTenants(code);
    // Long enough for what either side does after the last start.
    const ten = (side, pids) => () => series(side.add, { count: 10, gapMs, restMs: 2000, pids });
    const sides = { ours: ten(alcove, runners), theirs: ten(workerd, () => [workerd.pid]) };
    const row = { measure: `First answer, ${pattern}: ${kind}`, peer: 'workerd', atMost: targets[index] };
    reportSeries(row, await interleave(sides, gapMs ? 7 : 9, 1));
  }
  const ours = memory(() => alcoveTenants(code), alcoveMb);
  const theirs = memory(
    () => workerdTenants(code),
    ({ pid }) => residentMb([pid]),
  );
  const rounds = await interleave({ ours, theirs }, 3, 0);
  report({ measure: `Memory: ${kind}`, unit: 'MB', ...rounds, peer: 'workerd', atMost: targets[2] });
}

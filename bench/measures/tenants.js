import { report } from '../report.js';
import { interleave, millisecondsOf, sleep } from '../rounds.js';
import { alcoveTenants, KINDS, workerdTenants } from '../tenants.js';
import { alcoveMb, residentMb } from '../usage.js';

const TARGETS = { empty: [1], 'web APIs': [2, 2], 'zod and marked': [0.7, 1] };
const TENANTS = 200;

const tenInARow = (side) => async () => {
  // Long enough for what either side does after the last ten.
  await sleep(2000);
  const ms = await millisecondsOf(async () => {
    for (let count = 0; count < 10; count++) await side.add();
  });
  return ms / 10;
};

const memory = (start, megabytes) => async () => {
  await using side = await start();
  await sleep(1000);
  const before = megabytes(side);
  for (let count = 0; count < TENANTS; count++) await side.add();
  await sleep(4000);
  return (megabytes(side) - before) / TENANTS;
};

for (const [kind, code] of Object.entries(KINDS)) {
  const [time, size] = TARGETS[kind] ?? [];
  {
    await using alcove = await alcoveTenants(code);
    using workerd = await workerdTenants(code);
    const rounds = await interleave({ ours: tenInARow(alcove), theirs: tenInARow(workerd) }, 9, 1);
    report({ measure: `First answer: ${kind}`, unit: 'ms', ...rounds, peer: 'workerd', atMost: time });
  }
  const ours = memory(() => alcoveTenants(code), alcoveMb);
  const theirs = memory(
    () => workerdTenants(code),
    ({ pid }) => residentMb([pid]),
  );
  const rounds = await interleave({ ours, theirs }, 3, 0);
  report({ measure: `Memory: ${kind}`, unit: 'MB', ...rounds, peer: 'workerd', atMost: size });
}

// The memory of one idle spare. Each set of limits has spares of its own, so ten sets with three starts each leave ten
// spares, and thirty sets with one start each leave none.
import { Host } from 'alcove';
import { report } from '../report.js';
import { interleave, sleep } from '../rounds.js';
import { alcoveTenants, KINDS } from '../tenants.js';
import { residentMb, runners } from '../usage.js';

const [SPARES, STARTS] = [10, 30];

function snippets() {
  const host = new Host();
  return {
    add: (options) => host.evaluate('return 1', options),
    [Symbol.asyncDispose]: () => host.shutdown(),
  };
}

const residentAfter = (start, sets) => async () => {
  await using side = await start();
  for (let count = 0; count < STARTS; count++) await side.add({ limits: { busyMs: 2000 + (count % sets) } });
  // By then the spares have been made, and the tenants' garbage collected.
  await sleep(4000);
  return residentMb(runners());
};

const cases = Object.entries(KINDS).map(([kind, code]) => [kind, () => alcoveTenants(code)]);
for (const [kind, start] of [...cases, ['snippets', snippets]]) {
  const sides = { often: residentAfter(start, SPARES), once: residentAfter(start, STARTS) };
  const { often, once } = await interleave(sides, 3, 0);
  const ours = often.map((mb, round) => (mb - once[round]) / SPARES);
  report({ measure: `Memory of an idle spare: ${kind}`, unit: 'MB', ours });
}

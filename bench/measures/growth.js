import { manifest, startAlcove } from '../alcove.js';
import { report } from '../report.js';
import { interleave, millisecondsOf, perCall, sleep } from '../rounds.js';
import { alcoveMb, cpuMs, heapMb, runners } from '../usage.js';

const IDLE_MS = 5000;

async function running(count) {
  await using alcove = await startAlcove();
  const before = alcoveMb();
  const start =
    (await millisecondsOf(() => alcove.load(Array.from({ length: count - 1 }, () => manifest())))) / count;
  await perCall(alcove.add, 10_000);
  const call = await perCall(alcove.add, 10_000);
  // Engines tidy up after a burst of work, and each plugin's timer for `callMs` runs out once.
  await sleep(count >= 1000 ? 32_000 : 0);
  const pids = [process.pid, ...runners()];
  const cpuBefore = cpuMs(pids);
  await sleep(IDLE_MS);
  return {
    start,
    call,
    idle: (100 * (cpuMs(pids) - cpuBefore)) / IDLE_MS,
    memory: (alcoveMb() - before) / count,
  };
}

/** Half of them form one chain of dependencies. */
async function lazy(count) {
  await using alcove = await startAlcove();
  const manifests = Array.from({ length: count }, (_, index) =>
    manifest({
      name: `lazy${index}`,
      lazy: true,
      contributes: { commands: [`lazy${index}.add`] },
      dependsOn: index < count / 2 ? [`lazy${index + 1}`] : [],
    }),
  );
  const before = heapMb();
  const start = (await millisecondsOf(() => alcove.load(manifests))) / count;
  const memory = ((heapMb() - before) * 1024) / count;
  await perCall(alcove.add, 10_000);
  return { start, memory, call: await perCall(alcove.add, 10_000) };
}

async function compare(what, measure, few, many, memoryUnit) {
  const figures = await interleave({ few: () => measure(few), many: () => measure(many) }, 3, 0);
  const rows = {
    start: ['start time for each', 'ms'],
    memory: ['memory for each', memoryUnit],
    call: ['one call', 'µs'],
  };
  for (const [key, [name, unit]] of Object.entries(rows)) {
    const [ours, theirs] = [figures.many, figures.few].map((all) => all.map((figure) => figure[key]));
    report({
      measure: `${many.toLocaleString('en-US')} ${what}: ${name}`,
      unit,
      ours,
      theirs,
      peer: `at ${few.toLocaleString('en-US')}`,
      atMost: 1.15,
    });
  }
  return figures.many;
}

const thousands = await compare('running plugins', running, 100, 1000, 'MB');
report({
  measure: '1,000 idle plugins, host and runners',
  unit: '% of a core',
  ours: thousands.map(({ idle }) => idle),
  atMost: 2,
});
await compare('lazy manifests', lazy, 1000, 10_000, 'KB');

import { startAlcove } from '../alcove.js';
import { startIsolate } from '../peers/isolate.js';
import { startThread } from '../peers/thread.js';
import { startWorkerd } from '../peers/workerd.js';
import { calculate, compute } from '../plugin/work.js';
import { report } from '../report.js';
import { interleave, millisecondsOf, perCall } from '../rounds.js';

await using alcove = await startAlcove(20);
await using thread = startThread();
using isolate = startIsolate();
using workerd = await startWorkerd();
const THREAD = 'comlink over `worker_threads`';

const many = await interleave({
  ours: () => perCall(alcove.add, 100_000, 1000),
  theirs: () => perCall(thread.add, 20_000, 1000),
});
report({ measure: 'Small calls, 1,000 in flight', unit: 'µs', ...many, peer: THREAD, atMost: 1 / 5 });

const single = await interleave(
  {
    ours: () => perCall(alcove.add, 3000),
    isolate: () => perCall(isolate.add, 3000),
    workerd: () => perCall(workerd.add, 600),
  },
  21,
  4,
);
const oneAtATime = { measure: 'One call at a time', unit: 'µs', ours: single.ours };
report({ ...oneAtATime, theirs: single.isolate, peer: 'a child process with bare isolated-vm', atMost: 1.1 });
report({ ...oneAtATime, theirs: single.workerd, peer: 'workerd over HTTP', atMost: 1 / 4 });

const computing = await interleave(
  {
    ours: () => millisecondsOf(() => alcove.compute(100_000)),
    theirs: () => millisecondsOf(() => compute(100_000)),
  },
  15,
  4,
);
report({ measure: 'Computing inside a plugin', unit: 'ms', ...computing, peer: 'the host', atMost: 1.15 });

const calculating = await interleave({
  ours: () => millisecondsOf(() => alcove.calculate(50_000_000)),
  theirs: () => millisecondsOf(() => calculate(50_000_000)),
});
report({
  measure: 'The same, with no allocation',
  unit: 'ms',
  ...calculating,
  peer: 'the host',
  atMost: 1.1,
});

const payloads = {
  '1 MB of bytes': new Uint8Array(2 ** 20).fill(7),
  '10,000 small objects': Array.from({ length: 10_000 }, (_, id) => ({
    id,
    name: `row ${id}`,
    done: id % 2 === 0,
  })),
};
for (const [name, payload] of Object.entries(payloads)) {
  const trips = (side) => async () =>
    (await perCall(
      async (index) => index + Number((await side.echo(payload)).length === payload.length),
      20,
    )) / 1000;
  report({
    measure: `${name}, there and back`,
    unit: 'ms',
    ...(await interleave({ ours: trips(alcove), theirs: trips(thread) })),
    peer: THREAD,
    atMost: 1.5,
  });
}

const outward = (inFlight, rounds) => async () =>
  ((await millisecondsOf(() => alcove.addOnHost(inFlight, rounds))) * 1000) / (inFlight * rounds);
const back = await interleave({
  one: outward(1, 3000),
  isolate: () => perCall(isolate.add, 3000),
  many: outward(1000, 50),
  thread: () => perCall(thread.add, 10_000, 1000),
});
report({
  measure: 'A plugin calls a host service, one at a time',
  unit: 'µs',
  ours: back.one,
  theirs: back.isolate,
  peer: 'a call to bare isolated-vm',
});
report({
  measure: 'A plugin calls a host service, 1,000 in flight',
  unit: 'µs',
  ours: back.many,
  theirs: back.thread,
  peer: THREAD,
});

const hook = (mode) => () =>
  perCall(async (a, b) => (await alcove.host.hooks[mode]('tick', a, b)).results[19], 200);
const hooks = await interleave({
  emit: hook('emit'),
  parallel: hook('parallel'),
  theirs: async () => 20 * (await perCall(isolate.add, 2000)),
});
for (const mode of ['emit', 'parallel']) {
  report({
    measure: `A hook through 20 plugins, \`${mode}\``,
    unit: 'µs',
    ours: hooks[mode],
    theirs: hooks.theirs,
    peer: '20 calls to bare isolated-vm',
  });
}

// 200 tenants get small calls at a steady rate, without and then beside one careless tenant.
import { readFileSync } from 'node:fs';
import { Host } from 'alcove';
import { startWorkerd } from '../peers/workerd.js';
import { report } from '../report.js';
import { sleep } from '../rounds.js';

const TENANTS = 200;
const BURST = 240;
const [CALLS, EVERY_MS] = [1000, 5];
/** A call that has no answer this long after the last was due has failed. */
const GIVE_UP_MS = 5000;
const ROUNDS = 3;
const NEIGHBOURS = {
  loop: 'An endless loop',
  computation: 'Computing without a pause',
  crypto: 'PBKDF2 without a pause',
  heap: 'A leak in the heap',
  intl: 'A leak of `Intl` formatters',
  logs: 'A flood of log lines',
  calls: 'A flood of calls to the host',
  results: 'A flood of 1 MB results',
  starts: `A burst of ${BURST} starts`,
  crash: 'Later crashes of the engine',
};

const CODE = readFileSync(new URL('../plugin/careless.js', import.meta.url), 'utf8');

function pluginOf(name) {
  const manifest = { name, version: '1.0.0', entry: 'index.js', capabilities: { services: ['maths'] } };
  const entry = `import { act, add } from './work.js';
    export function initialize(ctx) {
      ctx.commands.register('${name}.add', add);
      ctx.commands.register('${name}.act', (kind) => act(kind, ctx.resolve('maths')));
    }`;
  return { files: { 'plugin.json': JSON.stringify(manifest), 'index.js': entry, 'work.js': CODE } };
}

async function startAlcove() {
  const host = new Host({
    providers: [{ provide: 'maths', useValue: { add: (a, b) => a + b } }],
    grant: { services: ['maths'] },
    logLevel: 'silent',
    // So that it goes on misbehaving.
    limits: ({ name }) => (name === 'careless' ? { restarts: Infinity } : {}),
  });
  await host.loadPlugins([pluginOf('work'), pluginOf('careless')]);
  const tenantOf = async (name) => {
    const tenant = host.createChildHost();
    await tenant.bootstrap([name]);
    return {
      add: (a, b) => tenant.commands.run(`${name}.add`, a, b),
      act: (kind) => tenant.commands.run(`${name}.act`, kind),
      reset: () => tenant.reloadPlugin(name, undefined, { drainMs: 0 }),
      end: () => tenant.shutdown(),
    };
  };
  return { tenantOf, [Symbol.asyncDispose]: () => host.shutdown() };
}

async function startPeer() {
  const workerd = await startWorkerd(CODE, 'ignore');
  let tenants = 0;
  const tenantOf = async (plugin) => {
    const name = `tenant${tenants++}`;
    const add = (...args) => workerd.post({ name, args });
    if (plugin !== 'careless') await add(1, 1);
    return { add, act: (kind) => workerd.post({ name, method: 'act', args: [kind] }) };
  };
  return { tenantOf, [Symbol.asyncDispose]: async () => workerd[Symbol.dispose]() };
}

/** A call is timed from when it was due, so a pause of this process counts too. One that fails counts as the longest wait. */
async function traffic(tenants) {
  const start = performance.now();
  const [times, calls] = [[], []];
  for (let index = 0; index < CALLS; index++) {
    const due = start + index * EVERY_MS;
    for (let now = performance.now(); now < due; now = performance.now()) await sleep(due - now);
    const answered = (sum) => sum === index + 1 && times.push(performance.now() - due);
    calls.push(tenants[index % TENANTS].add(index, 1).then(answered, () => {}));
  }
  const { promise: givenUp, resolve } = Promise.withResolvers();
  const timer = setTimeout(resolve, GIVE_UP_MS);
  await Promise.race([Promise.all(calls), givenUp]);
  clearTimeout(timer);
  const p99 = times.toSorted((a, b) => a - b)[0.99 * CALLS - 1] ?? performance.now() - start;
  return { p99, failed: CALLS - times.length };
}

/** Returns a function that stops it, and clears up after it. */
function misbehave(side, careless, kind) {
  if (kind === 'starts') {
    const burst = sleep(500).then(() =>
      Promise.all(Array.from({ length: BURST }, () => side.tenantOf('work'))),
    );
    burst.catch(() => {});
    return async () => Promise.all((await burst).map((tenant) => tenant.end()));
  }
  let goesOn = true;
  (async () => {
    while (goesOn) await careless.act(kind).catch(() => sleep(100));
  })();
  return () => {
    goesOn = false;
    return careless.reset?.();
  };
}

async function measure(start, kind, rounds) {
  await using side = await start();
  const tenants = [];
  for (let count = 0; count < TENANTS; count++) tenants.push(await side.tenantOf('work'));
  const careless = await side.tenantOf('careless');
  await traffic(tenants);
  const figures = [];
  for (let round = 0; round < rounds; round++) {
    const quiet = await traffic(tenants);
    const stop = misbehave(side, careless, kind);
    figures.push({ quiet, beside: await traffic(tenants) });
    await stop()?.catch(() => {});
    await sleep(1000);
  }
  return figures;
}

function print(measure, figures, [theirs]) {
  const failed = figures.reduce((sum, { quiet, beside }) => sum + quiet.failed + beside.failed, 0);
  const workerd = `${Number(theirs.beside.p99.toPrecision(3))} ms, ${theirs.beside.failed} failed`;
  report({
    measure: `${measure}: ${failed} failed (workerd: ${workerd})`,
    unit: 'ms',
    ours: figures.map(({ beside }) => beside.p99),
    theirs: figures.map(({ quiet }) => quiet.p99),
    peer: 'without it',
    atMost: 3,
  });
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(NEIGHBOURS);
for (const kind of chosen) {
  const first = kind === 'crash' ? 1 : 0;
  const figures = await measure(startAlcove, kind, first + ROUNDS);
  // One round, because workerd does not recover from several of these.
  const theirs = await measure(startPeer, kind, 1);
  if (first) print('A first crash of the engine', figures.splice(0, 1), theirs);
  print(NEIGHBOURS[kind], figures, theirs);
}

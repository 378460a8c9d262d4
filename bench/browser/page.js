import { Host } from 'alcove';
import { workerSandbox } from 'alcove/worker';
import { startComlink, startConfined, startPenpal } from '../peers/web-workers.js';
import { interleave, perCall, sleep } from '../rounds.js';

async function firstAnswer(host, name) {
  await host.loadPlugins([{ name, version: '1.0.0', entry: 'index.js', baseUrl: 'plugin/' }]);
  await host.bootstrapAllAtRoot();
  await host.commands.run(`${name}.add`, 1, 1);
}

async function calls() {
  const [host, comlink, penpal, confined] = [
    new Host(),
    startComlink(),
    await startPenpal(),
    await startConfined(),
  ];
  await firstAnswer(host, 'work');
  const adders = {
    ours: (a, b) => host.commands.run('work.add', a, b),
    comlink: comlink.add,
    penpal: penpal.add,
    confined: confined.add,
  };
  const each = (count, inFlight) =>
    Object.fromEntries(
      Object.entries(adders).map(([name, add]) => [name, () => perCall(add, count, inFlight)]),
    );
  const figures = {
    single: await interleave(each(3000, 1), 11, 4),
    many: await interleave(each(20_000, 1000)),
  };
  await Promise.all([host.shutdown(), comlink.stop(), penpal.stop(), confined.stop()]);
  return figures;
}

/** One plugin is running already in each host, as one worker is for the peer. */
async function loads() {
  const hosts = { warm: new Host(), cold: new Host({ sandboxes: [workerSandbox({ warm: false })] }) };
  for (const host of Object.values(hosts)) await firstAnswer(host, 'first');
  const timed = (start) => async () => {
    await sleep(500);
    const began = performance.now();
    const stop = await start();
    const ms = performance.now() - began;
    await stop();
    return ms;
  };
  const ours = (host) => timed(() => firstAnswer(host, 'work').then(() => () => host.unloadPlugin('work')));
  const peer = (start) =>
    timed(async () => {
      const { add, stop } = await start();
      await add(1, 1);
      return stop;
    });
  return interleave(
    {
      warm: ours(hosts.warm),
      cold: ours(hosts.cold),
      theirs: peer(startComlink),
      confined: peer(startConfined),
    },
    15,
    3,
  );
}

Object.assign(globalThis, { calls, loads });

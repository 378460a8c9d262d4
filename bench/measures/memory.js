import { manifest, startAlcove } from '../alcove.js';
import { startIsolate } from '../peers/isolate.js';
import { startWorkerd } from '../peers/workerd.js';
import { add } from '../plugin/work.js';
import { report } from '../report.js';
import { interleave, perCall, sleep } from '../rounds.js';
import { alcoveMb, heapMb, residentMb, runners } from '../usage.js';

const PLUGINS = 200;

async function perPlugin(megabytes, load) {
  await sleep(500);
  const before = megabytes();
  for (let count = 0; count < PLUGINS; count++) await load();
  await sleep(2000);
  return (megabytes() - before) / PLUGINS;
}

const ofPeer = (start) => async () => {
  using peer = await start();
  await peer.add(1, 1);
  return await perPlugin(() => residentMb([peer.pid]), peer.load);
};

const ours = async () => {
  await using alcove = await startAlcove();
  return await perPlugin(alcoveMb, async () =>
    alcove.host.commands.run(`${await alcove.load([manifest()])}.add`, 1, 1),
  );
};

const idle = await interleave({ ours, workerd: ofPeer(startWorkerd), isolate: ofPeer(startIsolate) }, 3, 0);
const row = { measure: `Memory for each idle plugin, at ${PLUGINS}`, unit: 'MB', ours: idle.ours };
report({ ...row, theirs: idle.workerd, peer: 'workerd', atMost: 1 });
report({ ...row, theirs: idle.isolate, peer: 'a bare isolate with comlink' });

/** Does a fifth of some work five times, and holds the memory at the end against that after the first fifth. */
async function flatness(measure, fifth) {
  await using alcove = await startAlcove();
  const readings = [];
  for (let part = 0; part < 5; part++) {
    await fifth(alcove);
    await sleep(500);
    readings.push({ "host's heap": heapMb(), runner: residentMb(runners()) });
  }
  for (const place of Object.keys(readings[0])) {
    report({
      measure: `${measure}: ${place}`,
      unit: 'MB',
      ours: [readings[4][place]],
      theirs: [readings[0][place]],
      peer: 'after a fifth',
      atMost: 1.15,
    });
  }
}

await flatness('After a million calls that pass callbacks', (alcove) =>
  perCall((index) => alcove.callBack((one) => index + one), 200_000, 500),
);
await flatness('After 500 reloads', async ({ host, first }) => {
  for (let count = 0; count < 100; count++) await host.reloadPlugin(first);
});
// Their runner is replaced after each 5,000, so the last reading is taken when it is at its largest.
await flatness('After 9,995 snippets', ({ host }) =>
  perCall(
    async (a, b) => (await host.evaluate('return add(a, b)', { bindings: { add, a, b } })).value,
    1999,
    4,
  ),
);

import { expect, test } from 'vitest';
import { createHost, fakeClock } from '../../../test/harness/index.js';
import { Cancellation } from '../src/calls/cancellation.ts';
import { SnippetQueue } from '../src/snippets/queue.ts';

/** `run` adds snippets that wait until `end` is called with their host. */
function queueOf(maxConcurrentSnippets) {
  const [clock, queue, running] = [fakeClock(), new SnippetQueue({ maxConcurrentSnippets }), []];
  const run = (host, count) => {
    while (count-- > 0)
      queue.run(host, false, new Cancellation(), () => new Promise((end) => running.push({ host, end })));
  };
  const end = (host) =>
    running
      .splice(
        running.findIndex((each) => each.host === host),
        1,
      )[0]
      .end();
  const counts = async (hosts, afterMs = 0) => {
    await clock.advance(afterMs);
    return hosts.map((host) => running.filter((each) => each.host === host).length);
  };
  return { run, end, counts };
}

test('a free slot goes to the host that is running fewest', async () => {
  const { run, end, counts } = queueOf(4);
  const hosts = [{}, {}];
  run(hosts[0], 10);
  run(hosts[1], 10);
  expect(await counts(hosts)).toEqual([4, 0]);
  end(hosts[0]);
  end(hosts[0]);
  expect(await counts(hosts)).toEqual([2, 2]);
});

test("one host's slow snippets open extra slots for the others, an eighth each and no more than there are slow ones", async () => {
  const { run, counts } = queueOf(undefined);
  const hosts = Array.from({ length: 10 }, () => ({}));
  run(hosts[0], 50);
  run(hosts[1], 50);
  expect(await counts(hosts.slice(0, 2), 1000)).toEqual([32, 4]);
  for (const host of hosts.slice(2)) run(host, 50);
  expect((await counts(hosts, 5000)).reduce((a, b) => a + b)).toBe(64);
});

test('a number that the application has set opens no extra slot', async () => {
  const { run, counts } = queueOf(32);
  const hosts = [{}, {}];
  for (const host of hosts) run(host, 50);
  expect(await counts(hosts, 5000)).toEqual([32, 0]);
});

test('a tenant whose snippets wait for ever does not shut out another', async () => {
  const host = createHost();
  const [waits, other] = [host.createChildHost(), host.createChildHost()];
  for (let count = 0; count < 34; count++)
    waits.evaluate('await new Promise(() => {})', { limits: { callMs: Infinity } }).catch(() => {});
  expect((await other.evaluate('return 1')).value).toBe(1);
});

// A command's times, on a clock that the test sets.
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { nextTime } from '../src/catalog/manifest/cron.ts';
import { ScheduledCommand } from '../src/schedules/scheduled-command.ts';
import { memoryStorage } from '../src/storage/memory.ts';
import { StorageQueue } from '../src/storage/queue.ts';

test.each([
  // The clocks go forward at 02:00 on 28 March 2027, and back at 03:00 on 31 October.
  ['30 2 * * *', '03-27T00:00', ['03-27T01:30', '03-28T01:00', '03-29T00:30']],
  ['30 2 * * *', '10-30T00:00', ['10-30T00:30', '10-31T00:30', '11-01T01:30']],
  ['30 2 * * *', '10-31T01:10', ['11-01T01:30']],
  ['30 2,14 * * *', '10-31T00:00', ['10-31T00:30', '10-31T13:30']],
  ['0 * * * *', '10-30T23:30', ['10-31T00:00', '10-31T01:00', '10-31T02:00']],
  ['0 * * * *', '03-27T23:30', ['03-28T00:00', '03-28T01:00', '03-28T02:00']],
])('in Berlin, "%s" after %s UTC is due at %j', (cron, from, expected) => {
  let time = Date.parse(`2027-${from}Z`);
  const times = expected.map(() => {
    time = nextTime({ cron, timeZone: 'Europe/Berlin' }, time);
    return new Date(time).toISOString().slice(5, 16);
  });
  expect(times).toEqual(expected);
});

/** Hosts on one storage. `at` sets the clock, lets the hosts look, and resolves to the number of runs so far. */
function setUp(cron, leastMs = 60_000, adapter = memoryStorage()) {
  vi.useFakeTimers({
    toFake: ['Date', 'setTimeout', 'clearTimeout'],
    now: Date.parse('2027-01-01T00:00:30Z'),
  });
  onTestFinished(() => vi.useRealTimers());
  const records = StorageQueue.of(adapter, ['clock', '@schedules']);
  const lines = [];
  let runs = 0;
  const newHost = (work = async () => {}) =>
    new ScheduledCommand({
      command: 'tick',
      schedules: [{ command: 'tick', cron }],
      leastMs,
      log: { write: (_level, line) => lines.push(line) },
      records,
      isOpen: () => true,
      run: () => ++runs && work(),
      track() {},
      onChange() {},
    });
  const at = async (time, ...hosts) => {
    vi.setSystemTime(Date.parse(`2027-01-${time}Z`));
    await Promise.all(hosts.map((host) => host.look()));
    return runs;
  };
  return { newHost, at, records, lines, runs: () => runs };
}

test('a new schedule waits for its time, and times that were missed lead to one run', async () => {
  const { newHost, at } = setUp('0 * * * *');
  expect(await at('01T00:59:59', newHost(), newHost())).toBe(0);
  expect(await at('05T10:30:00', newHost(), newHost())).toBe(1);
  expect(await at('05T10:59:59', newHost())).toBe(1);
  expect(await at('05T11:00:00', newHost(), newHost())).toBe(2);
});

test('scheduleMs leaves out the times in between, and a run that is a little late does not lose the next', async () => {
  const { newHost, at } = setUp('* * * * * *');
  const host = newHost();
  await host.look();
  expect(await at('01T00:00:31.900', host)).toBe(1);
  expect(host.times[0].next).toBe(Date.parse('2027-01-01T00:01:31Z'));
  expect(await at('01T00:01:30.999', host)).toBe(1);
  expect(await at('01T00:01:31', host)).toBe(2);
});

test('a host holds a command for as long as it renews the hold, and no longer', async () => {
  const { newHost, at, runs, records } = setUp('* * * * * *', 1000);
  const [dying, other] = [newHost(() => new Promise(() => {})), newHost()];
  await at('01T00:00:30', dying);
  at('01T00:00:31', dying);
  while (runs() === 0) await new Promise(setImmediate);
  const stored = async () => String(await records.data.get('tick'));
  const claimed = await stored();
  await vi.advanceTimersByTimeAsync(5000);
  while ((await stored()) === claimed) await new Promise(setImmediate);
  // From here on its timers stand still.
  expect(await at('01T00:00:50.999', other)).toBe(1);
  expect(await at('01T00:00:51', other)).toBe(2);
});

test('a record of format 1 is read, and one of a later format stops the schedule and stays', async () => {
  const adapter = memoryStorage();
  const { newHost, at, lines } = setUp('0 * * * *', 60_000, adapter);
  const put = async (json) => {
    const value = Buffer.concat([Buffer.of(1, json.length, 0, 0, 0), Buffer.from(json)]);
    await adapter.set('["clock","@schedules"]', 'tick', value, { size: value.length + 4, maxBytes: 1000 });
    return value;
  };
  await put(readFileSync(new URL('../../../test/fixtures/schedules-1/record.json', import.meta.url)));
  expect(await at('01T00:00:30', newHost())).toBe(1);
  const later = await put('{"format":2}');
  expect(await at('02T00:00:00', newHost())).toBe(1);
  expect(lines).toEqual([expect.stringContaining('Upgrade Alcove')]);
  await expect(adapter.get('["clock","@schedules"]', 'tick')).resolves.toEqual(later);
});

test('a host whose record has been erased neither repeats a time nor loses the next', async () => {
  const { newHost, at, records } = setUp('0 * * * *');
  const host = newHost();
  await host.look();
  expect(await at('01T01:00:00', host)).toBe(1);
  await records.data.erase();
  expect(await at('01T01:00:01', host)).toBe(1);
  await records.data.erase();
  expect(await at('01T02:00:00', host)).toBe(2);
});

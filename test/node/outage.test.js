import { nodeSandbox } from 'alcove/node';
import { expect, test } from 'vitest';
import { fakeClock, start } from '../harness/index.js';
import { createJournal, failWith, journalledPlugin, statuses } from '../harness/journal.js';

test('a lazy plugin whose restarts an outage has used up is back after five minutes', async () => {
  const clock = fakeClock();
  const journal = createJournal();
  const host = await start([journalledPlugin('a', { lazy: true })], {
    ...journal.options,
    sandboxes: [nodeSandbox()],
    limits: { idleMs: 40, restarts: 0 },
  });
  await host.commands.run('a.version');
  await expect.poll(() => statuses(host)).toEqual({ a: 'loaded' });
  journal.on['initialize a'] = () => delete journal.on['initialize a'] && failWith('The database is away.')();
  await expect(host.commands.run('a.version')).rejects.toMatchObject({ code: 'E_TEST' });
  await clock.advance(240_000);
  expect(statuses(host)).toEqual({ a: 'failed' });
  await clock.advance(60_000);
  await expect(host.commands.run('a.version')).resolves.toBe(1);
});

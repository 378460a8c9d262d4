import { expect, test } from 'vitest';
import { plugin, start, writeFiles } from '../harness/index.js';

/** Large enough to be cached, and of one length whatever the word. */
const code = (word) => `let calls = 0;
  const word = '${word}';
  export const initialize = (ctx) => ctx.commands.register('large.say', () => [word, ++calls]);
  // ${'x'.repeat(40_000)}`;

test('tenants of a large plugin share no state, and a new version of the same length runs its own code', async () => {
  const folder = await plugin('large', code('old'));
  const host = await start([folder]);
  for (const id of ['a', 'b', 'c']) {
    const tenant = host.createChildHost({ id });
    await tenant.bootstrap('all');
    expect(await tenant.commands.run('large.say')).toEqual(['old', 1]);
  }
  await writeFiles(folder, { 'index.js': code('new') });
  await host.reloadPlugin('large');
  expect(await host.commands.run('large.say')).toEqual(['new', 1]);
});

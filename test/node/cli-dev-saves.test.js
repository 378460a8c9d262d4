// What lasts through a save, a page load and a switch of sandbox.
import { expect, test } from 'vitest';
import { openDev, withPackages } from '../harness/dev-page.js';
import { plugin, pluginPath, writeFiles } from '../harness/index.js';

const GOOD = `export function initialize(ctx) {
  ctx.commands.register('other', () => {});
  ctx.commands.register('say', async (name) => [await ctx.resolve('greetings').greet(name), ctx.config.size].join());
  ctx.views.register('Side', ({ title }) => ({ type: 'text', text: 'Title: ' + title }));
  ctx.routes.register('/a', () => new Response());
}`;

test('the last good version, the forms, the config and the theme outlast a failed start, a switch and a page load', async () => {
  const manifest = { name: 'p', dependsOn: ['greeter'], capabilities: { views: ['Side'], routes: ['/a'] } };
  const folder = await plugin(manifest, GOOD);
  const { tab, field, press, shown, run, choose } = await openDev(folder, '--with', pluginPath('greeter'));
  await run('say', '"you"');
  await tab.getByRole('heading', { name: 'Config' }).click();
  await field('Config, as JSON').fill('{ "size": 2 }');
  await press('Apply');
  await shown('config-result').toBe('Applied.');
  await field('Method').selectOption('PUT');
  const entered = {
    'Props, as JSON': '{ "title": "kept" }',
    Event: 'note:save',
    'Event arguments': '1',
    Path: '/b',
    Headers: 'a: b',
    Body: 'text',
    'Config, as JSON': '{ "size": "not applied',
  };
  for (const [label, value] of Object.entries(entered)) await field(label).fill(value);
  await press('Switch theme');

  const expectLastGood = async (problem) => {
    await shown('problem').toContain(problem);
    await tab.getByText('Title: kept').waitFor();
    await press('Run');
    await shown('result').toBe('"Hello, you!,2"');
  };
  await writeFiles(folder, {
    'index.js': "export function initialize() { throw new Error('in initialize'); }",
  });
  await expectLastGood('in initialize');
  await shown('problem').toContain('index.js:1:');
  await choose('worker');
  await expectLastGood('in initialize');
  await writeFiles(folder, { 'index.js': "export function activate() { throw new Error('in activate'); }" });
  await expectLastGood('in activate');
  await tab.reload();
  await expectLastGood('in activate');
  for (const sandbox of ['iframe', 'isolate']) {
    await choose(sandbox);
    await expectLastGood('in activate');
  }
  for (const [label, value] of Object.entries({ ...entered, Method: 'PUT' }))
    expect(await field(label).inputValue()).toBe(value);
  expect(await tab.evaluate(() => document.documentElement.style.colorScheme)).toBe('dark');
});

test('a warning about a package says how to mend it, is printed once, and can be dismissed', async () => {
  const code = (word) => `import { Sender } from 'ws';
    export const initialize = (ctx) => ctx.log.info('${word}', typeof Sender);`;
  const folder = await withPackages(await plugin({ name: 'p', packages: 'node' }, code('first')));
  const { server, tab, press, shown, printed } = await openDev(folder);
  const advice = 'If the plugin uses the part of "ws" that needs it, run `npm install bufferutil`.';
  await shown('warnings').toContain(advice);
  await tab
    .getByRole('listitem')
    .filter({ hasText: advice })
    .getByRole('button', { name: 'Dismiss' })
    .click();
  await writeFiles(folder, { 'index.js': code('second') });
  await printed().toContain('second function');
  const chains = server.output().match(/Imported by .*/g);
  // Several files of ws import the one that asks for utf-8-validate. The chain must not depend on which is read first.
  expect(chains.map((chain) => chain.split('/').at(-1))).toEqual(['buffer-util.js', 'validation.js']);
  await tab.reload();
  await shown('status').toBe('active');
  await shown('warnings').not.toContain(advice);
  await press('Show 1 dismissed warning');
  await shown('warnings').toContain(advice);
});

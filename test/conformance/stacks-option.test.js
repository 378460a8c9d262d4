import { expect, test } from 'vitest';
import { plugin, rejection, start } from '../harness/index.js';

// The refused request's promise is kept, because one that has been collected is not reported.
const CODE = `export function initialize(ctx) {
  ctx.commands.register('p.read', () => {
    const value = ctx.storage.get('key'); return value; });
  ctx.commands.register('p.fetch', () => {
    globalThis.kept = fetch('https://refused.test/'); });
  ctx.hooks.on('saved', () => {
    throw new Error('in a listener'); });
  ctx.views.register('Failing', () => {
    throw new Error('in a view'); });
  ctx.views.register('Button', () => ({ type: 'button', label: 'Go', onClick() {
    throw new Error('in a handler'); } }));
}`;
const capabilities = { views: ['*'], hooks: { on: ['saved'] } };

test.each([true, false])(
  'with `stacks` %s, refused calls and logged failures name their lines or do not',
  async (stacks) => {
    const host = await start([plugin({ name: 'p', capabilities }, CODE)], { grant: capabilities, stacks });
    const lineIn = (text) => Number(/index\.js:(\d+)/.exec(text)?.[1]);
    const logged = async (words) => {
      await expect.poll(() => host.lines.join()).toContain(words);
      return lineIn(host.lines.find((line) => line.includes(words)));
    };
    const drawing = (slot) => new Promise((resolve) => host.views.list(slot)[0].mount({}, resolve));

    const refused = await rejection(host.commands.run('p.read'));
    expect(refused.code).toBe('CAPABILITY_DENIED');
    await host.commands.run('p.fetch');
    await host.hooks.first('saved');
    await drawing('Failing');
    await rejection((await drawing('Button')).tree.onClick());

    const lines = [lineIn(refused.stack)];
    for (const words of ['Uncaught', 'in a listener', 'in a view', 'in a handler'])
      lines.push(await logged(words));
    expect(host.lines.join()).not.toContain('data:');
    expect(lines).toEqual([3, 5, 7, 9, 11].map((line) => (stacks ? line : Number.NaN)));
  },
);

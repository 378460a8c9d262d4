import { expect, test } from 'vitest';
import { show } from '../harness/slots.js';

const counting = (ctx) => {
  let drawings = 0;
  ctx.views.register('Panel', ({ count }) => ({ type: 'text', text: `${count} in drawing ${++drawings}` }));
};

test('a copy of props that were changed in place redraws, and a copy of unchanged ones does not', async () => {
  // Svelte's and Vue's state is a proxy.
  const state = new Proxy({ count: 1 }, {});
  const { slot, host, text } = await show(counting, state);
  await expect.poll(text).toBe('1 in drawing 1');
  state.count++;
  slot.props = { ...state };
  await expect.poll(text).toBe('2 in drawing 2');
  slot.props = { ...state };
  expect(await host.views.list('Panel')[0].render({ count: 0 })).toMatchObject({ text: '0 in drawing 3' });
  slot.props = { count: 3 };
  await expect.poll(text).toBe('3 in drawing 4');
});

import { defineComponent } from 'alcove/element';
import axe from 'axe-core';
import { expect, onTestFinished, test } from 'vitest';
import { inside, insideOf, plugin, probe, sleep, start, startProbe, writeFiles } from '../harness/index.js';
import { grant, mirror, show, slotFor, type } from '../harness/slots.js';

const tones = ['neutral', 'muted', 'accent', 'success', 'warning', 'danger'];
const EVERYTHING = [
  { type: 'heading', text: 'Report', level: 1 },
  { type: 'text', children: ['See ', { type: 'link', label: 'more', href: 'https://example.com/' }] },
  { type: 'row', children: tones.map((tone) => ({ type: 'badge', text: tone, tone })) },
  {
    type: 'row',
    children: ['default', 'primary', 'quiet', 'danger'].map((variant) => ({
      type: 'button',
      label: variant,
      variant,
    })),
  },
  {
    type: 'card',
    title: 'Form',
    children: [
      { type: 'textField', label: 'Name', hideLabel: true },
      { type: 'textField', label: 'Notes', multiline: true, value: 'a' },
      { type: 'select', label: 'Size', options: ['S', { value: 'l', label: 'Large' }], value: 'l' },
      { type: 'checkbox', label: 'Done', checked: true },
      { type: 'progress', label: 'Goal', value: 1, max: 4 },
    ],
  },
  {
    type: 'form',
    label: 'Settings',
    children: [
      {
        type: 'textField',
        label: 'Key',
        secret: true,
        required: true,
        hint: 'From your account',
        error: 'Too short',
      },
      {
        type: 'tabs',
        children: [
          {
            type: 'tab',
            label: 'First',
            children: [
              { type: 'numberField', label: 'Count', value: 3 },
              { type: 'dateField', label: 'Due', value: '2030-01-31' },
              { type: 'slider', label: 'Volume', value: 3 },
              { type: 'radioGroup', label: 'Mode', options: ['a', 'b'], required: true, error: 'Choose one' },
            ],
          },
          { type: 'tab', label: 'Second' },
        ],
      },
      { type: 'divider' },
      { type: 'menu', label: 'More', items: ['Copy'] },
    ],
  },
  { type: 'dialog', title: 'Notice', children: ['Saved'] },
  { type: 'list', ordered: true, children: ['one', { type: 'text', text: 'two', code: true }] },
  { type: 'table', label: 'Words', columns: ['Word', 'Uses'], rows: [['a', { type: 'badge', text: 2 }]] },
  { type: 'image', src: 'absent.png', alt: 'A logo' },
];

test.each([
  ['light', '#fff', '#111'],
  ['dark', '#15171c', '#eee'],
])('every component is drawn, and passes axe-core in %s', async (colorScheme, background, color) => {
  const { slot, find, all } = await show(mirror, { tree: EVERYTHING });
  Object.assign(slot.style, { colorScheme, background, color });
  expect((await find('select')).value).toBe('l');
  expect((await find('[type=checkbox]')).checked).toBe(true);
  expect((await find('progress')).position).toBe(0.25);
  expect((await find('a')).rel).toBe('noopener noreferrer');
  expect(all('ol > li, th, td').map((item) => item.textContent)).toEqual([
    'one',
    'two',
    'Word',
    'Uses',
    'a',
    '2',
  ]);
  const { violations, passes } = await axe.run(slot);
  expect(violations.map(({ id, nodes }) => [id, nodes[0].html])).toEqual([]);
  expect(passes.map(({ id }) => id)).toEqual(
    expect.arrayContaining(['label', 'button-name', 'color-contrast']),
  );
});

test('a list starts at its `start`, and `strike` draws a line through a text', async () => {
  const treeOf = (start, strike) => ({
    type: 'list',
    ordered: true,
    start,
    children: [{ type: 'text', text: 'one', strike }],
  });
  const { slot, find } = await show(mirror, { tree: treeOf(0, true) });
  const [list, text] = [await find('ol'), await find('li > span')];
  const drawn = () => [list.start, getComputedStyle(text).textDecorationLine];
  expect(drawn()).toEqual([0, 'line-through']);
  slot.props = { tree: treeOf() };
  await expect.poll(drawn).toEqual([1, 'none']);
});

test('text stays text, and nothing is drawn outside the slot', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const tree = [
    markup,
    { type: 'button', label: markup },
    { type: 'image', src: 'a', alt: 'a', width: 900, height: 900 },
  ];
  const { slot, find, all, text } = await show(mirror, { tree });
  slot.style.cssText = 'position: fixed; top: 0; left: 0; width: 100px; height: 100px';
  await find('button');
  expect(text()).toBe(markup + markup);
  expect(all('[onerror], [src]')).toEqual([]);
  expect(document.elementFromPoint(50, 90)).toBe(slot);
  expect(document.elementFromPoint(50, 200)).not.toBe(slot);
  expect(document.elementFromPoint(150, 50)).not.toBe(slot);
});

test('handlers get plain data, and a checkbox follows the answer', async () => {
  const { host, find } = await show((ctx) => {
    globalThis.events = [];
    const note = (event) => void globalThis.events.push(event);
    ctx.views.register('Panel', () => [
      { type: 'button', label: 'Go', onClick: note },
      { type: 'button', label: 'Off', disabled: true, onClick: note },
      { type: 'checkbox', label: 'Never', checked: false, onChange: note },
      { type: 'select', label: 'Size', options: ['s', 'l'], onChange: note },
    ]);
  });
  (await find('button')).click();
  (await find('[aria-disabled]')).click();
  const box = await find('input');
  box.click();
  expect(box.checked).toBe(true);
  Object.assign(await find('select'), { value: 'l' }).dispatchEvent(new Event('change'));
  await expect
    .poll(() => inside(host, () => globalThis.events))
    .toEqual([{}, { checked: true }, { value: 'l' }]);
  await expect.poll(() => box.checked).toBe(false);
  expect((await find('select')).value).toBe('l');
});

test('redrawing keeps focus, caret and typing, though the plugin is slow and rows appear', async () => {
  const { find, slot, text } = await show(
    (ctx) =>
      void ctx.views.register('Panel', (_props, { state, redraw }) => {
        const onInput = ({ value }) =>
          void setTimeout(() => {
            state.value = value;
            redraw();
          }, 60);
        return [
          state.value && { type: 'row', children: [`[${state.value}]`] },
          {
            type: 'row',
            children: [{ type: 'textField', label: 'Name', value: state.value ?? '', onInput }],
          },
        ];
      }),
  );
  const input = await find('input');
  input.focus();
  type(input, '<>');
  input.setSelectionRange(1, 1);
  for (const character of 'abcdefgh') {
    type(input, character);
    await sleep(25);
  }
  await expect.poll(text).toContain('[<abcdefgh>]');
  expect([slot.shadowRoot.activeElement, input.value, input.selectionStart]).toEqual([
    input,
    '<abcdefgh>',
    9,
  ]);
});

test('a field takes a value that the plugin changes, and is cleared by a submit', async () => {
  const { find, slot, text } = await show(
    (ctx) =>
      void ctx.views.register('Panel', ({ value, tick }, { state }) => [
        `${tick} ${state.sent}`,
        {
          type: 'textField',
          label: 'Add',
          value,
          onSubmit: (event) => Object.assign(state, { sent: event.value }),
        },
      ]),
    { value: '', tick: 1 },
  );
  const input = await find('input');
  type(input, 'milk');
  slot.props = { value: '', tick: 2 };
  await expect.poll(text).toContain('2');
  expect(input.value).toBe('milk');
  input.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter' }));
  await expect.poll(() => [text(), input.value]).toEqual(['2 milkAdd', '']);
  slot.props = { value: 'eggs' };
  await expect.poll(() => input.value).toBe('eggs');
});

test('keyed children keep their elements and the focus when they are reordered', async () => {
  const list = (keys) => ({
    tree: { type: 'list', children: [...keys].map((key) => ({ type: 'button', key, label: key })) },
  });
  const { find, all, slot, text } = await show(mirror, list('abcd'));
  await find('button');
  const focused = all('button')[1];
  focused.focus();
  for (const order of ['dcba', 'bxa', 'yazb']) {
    slot.props = list(order);
    await expect.poll(text).toBe(order);
    expect(slot.shadowRoot.activeElement).toBe(focused);
  }
});

test('views come and go with their plugin, and a failed one names it while the others stay', async () => {
  const good =
    "export const initialize = (ctx) => void ctx.views.register('Panel', () => ({ type: 'text', text: 'fine' }));";
  const host = await start(
    [plugin({ name: 'good', capabilities: grant }, good), probe({ name: 'bad', capabilities: grant })],
    { grant },
  );
  await insideOf(
    host,
    'bad',
    (ctx) =>
      void ctx.views.register('Panel', () => ({ type: globalThis.mended ?? 'script', text: 'mended' })),
  );
  const { slot, find, all, text } = slotFor(host);
  const errors = [];
  slot.addEventListener('alcove-error', ({ detail }) => errors.push([detail.plugin, detail.error.code]));
  expect((await find('[part=fallback]')).textContent).toContain('“bad”');
  await expect.poll(text).toContain('fine');
  expect(errors).toEqual([['bad', 'CONTRACT']]);
  expect((await axe.run(slot)).violations).toEqual([]);
  await insideOf(host, 'bad', () => void Object.assign(globalThis, { mended: 'text' }));
  (await find('button')).click();
  await expect.poll(text).toMatch(/^(finemended|mendedfine)$/);
  await host.deactivatePlugin('good');
  await expect.poll(text).toBe('mended');
  await host.unloadPlugin('bad');
  await expect.poll(() => all('*').map(({ localName }) => localName)).toEqual(['slot']);
  await host.activatePlugin('good');
  await expect.poll(text).toBe('fine');
});

test('a view keeps its state when the slot moves, and is closed when the slot is removed', async () => {
  const { host, slot, find, text } = await show(
    (ctx) =>
      void ctx.views.register('Panel', (_props, view) => {
        globalThis.view = view;
        return {
          type: 'button',
          label: view.state.label ?? 'new',
          onClick: () => Object.assign(view.state, { label: 'pressed' }),
        };
      }),
  );
  (await find('button')).click();
  await expect.poll(text).toBe('pressed');
  document.body.prepend(slot);
  await sleep(50);
  expect([text(), await inside(host, () => globalThis.view.signal.aborted)]).toEqual(['pressed', false]);
  slot.remove();
  await expect.poll(() => inside(host, () => globalThis.view.signal.aborted)).toBe(true);
});

test('the application adds a component, and restyles the built-in ones', async () => {
  defineComponent('rating', () => {
    const element = document.createElement('output');
    return { element, update: ({ stars }) => element.replaceChildren('★'.repeat(stars)) };
  });
  const host = await startProbe(grant);
  host.views.define('rating', { stars: 'number' });
  await inside(host, mirror);
  const style = document.head.appendChild(document.createElement('style'));
  onTestFinished(() => style.remove());
  style.textContent =
    'alcove-slot { --alcove-accent: rgb(1, 2, 3) } alcove-slot::part(button) { padding: 11px }';
  const { find } = slotFor(host, {
    tree: [
      { type: 'rating', stars: 2 },
      { type: 'button', label: 'Go', variant: 'primary' },
    ],
  });
  expect((await find('output')).textContent).toBe('★★');
  const { backgroundColor, padding } = getComputedStyle(await find('button'));
  expect([backgroundColor, padding]).toEqual(['rgb(1, 2, 3)', '11px']);
});

test('an image is shown without its URL reaching the page, and read anew after a reload', async () => {
  const files = {
    'index.js':
      "export const initialize = (ctx) => void ctx.views.register('Panel', () => ({ type: 'image', src: 'a.svg', alt: 'Dot' }));",
    'a.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>',
  };
  const folder = await plugin({ name: 'dot', capabilities: grant }, files);
  const host = await start([folder], { grant });
  const { find, all } = slotFor(host);
  const image = await find('img[src^="data:"]');
  await expect.poll(() => image.naturalWidth).toBe(7);
  await writeFiles(folder, { 'a.svg': files['a.svg'].replaceAll('7', '9') });
  await host.reloadPlugin('dot');
  await expect.poll(() => all('img')[0].naturalWidth).toBe(9);
});

test('a stand-in with `subscribe` and `mount` is host enough', async () => {
  const mount = (props, listener) => {
    listener({ tree: { type: 'text', text: props } });
    return { update() {}, close() {} };
  };
  const subscribe = (_slot, listener) => {
    listener([{ id: 'remote', mount }]);
    return () => {};
  };
  await expect.poll(slotFor({ views: { subscribe } }, 'afar').text).toBe('afar');
});

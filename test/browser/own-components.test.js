import * as fc from 'fast-check';
import { createContext, createElement, useContext } from 'react';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { inject, provide, h as vueH } from 'vue';
import { framed } from '../harness/framed.js';
import { inside } from '../harness/index.js';
import { ownComponents } from '../harness/own-components.js';
import { componentsOf, FRAMEWORKS, focused, RENDERERS, showWith, textOf } from '../harness/renderers.js';
import { mirror, type } from '../harness/slots.js';

const Theme = createContext('none');
const VueTheme = {
  props: ['value'],
  setup(props, { slots }) {
    provide('theme', props.value);
    return () => slots.default();
  },
};
const THEMES = {
  React: { give: (value, child) => createElement(Theme, { value }, child), use: () => useContext(Theme) },
  Vue: { give: (value, child) => vueH(VueTheme, { value }, () => child), use: () => inject('theme', 'none') },
};
const DOT = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' width='7' height='7'/%3E";

describe.each(['React', 'Vue'])('in %s', (name) => {
  const framework = FRAMEWORKS[name];
  const { h } = framework;
  const show = (drawings, code, props, around) =>
    showWith(
      (container, host) =>
        framework.mount(container, { host, components: componentsOf(framework, drawings) }, around),
      code,
      props,
    );
  const plain = ownComponents(h);

  test("a component has the application's context and styles, at any depth among built-in ones", async () => {
    const { give, use } = THEMES[name];
    const style = document.head.appendChild(document.createElement('style'));
    onTestFinished(() => style.remove());
    style.textContent = 'mark { padding: 7px } alcove-part::part(link) { padding: 9px }';
    const badge = { type: 'badge', text: 'theme' };
    const link = { type: 'link', label: '.', href: 'https://example.com/' };
    const { find, text } = await show(
      {
        badge: ({ text }) => h('mark', {}, `${text} ${use()};`),
        card: ({ children }) => give('of the card', h('section', {}, children)),
      },
      mirror,
      { tree: [badge, { type: 'card', children: ['in ', { type: 'list', children: [badge] }, link] }] },
      (slot) => give('of the page', slot),
    );
    await expect.poll(text).toBe('theme of the page;in theme of the card;.');
    const paddings = [await find('section mark'), await find('a')].map(
      (one) => getComputedStyle(one).padding,
    );
    expect(paddings).toEqual(['7px', '9px']);
  });

  test("each component gets checked properties, and never the plugin's own URL of an image", async () => {
    const seen = {};
    const noting = (type) => (props) => {
      const { children, rows, ...rest } = props;
      seen[type] = [...(seen[type] ?? []), rest];
      return h('span', {}, children, ...(rows?.flat() ?? []));
    };
    const types = [
      'text',
      'heading',
      'link',
      'image',
      'list',
      'table',
      'progress',
      'column',
      'divider',
      'tab',
      'rating',
    ];
    const { host, set, text } = await show(
      Object.fromEntries(types.map((type) => [type, noting(type)])),
      mirror,
      { tree: null },
    );
    host.views.define('rating', { stars: 'number' });
    const tree = [
      { type: 'text', key: 'k', text: 'a', tone: 'muted', style: 'color: red', children: ['b'] },
      { type: 'heading', level: 9 },
      { type: 'link', label: 'more', href: 'https://example.com' },
      { type: 'image', src: DOT, alt: 'Dot' },
      { type: 'image', src: 'absent.png', alt: 'Absent' },
      { type: 'list', ordered: true, children: ['c'] },
      { type: 'table', columns: ['A', 'B'], rows: [['d', { type: 'badge', text: 'e' }]] },
      { type: 'progress', label: 'Goal', value: 1 },
      { type: 'divider' },
      { type: 'tabs', children: { type: 'tab', label: 'f', children: 'g' } },
      { type: 'rating', stars: 2 },
    ];
    set({ props: { tree } });
    await expect.poll(() => seen.image?.findLast(({ alt }) => alt === 'Dot').src).toMatch(/^data:image\/svg/);
    expect(seen.image.filter(({ alt, src }) => alt === 'Absent' && src !== undefined)).toEqual([]);
    expect(text()).toBe('bcdefg');
    expect(types.map((type) => seen[type][0])).toEqual([
      { text: 'a', tone: 'muted' },
      { level: 6 },
      { label: 'more', href: 'https://example.com/', target: '_blank', rel: 'noopener noreferrer' },
      { alt: 'Dot' },
      { ordered: true },
      { columns: ['A', 'B'], rowKeys: [expect.any(String)] },
      { label: 'Goal', value: 1 },
      {},
      {},
      { label: 'f' },
      { stars: 2 },
    ]);
  });

  test("a plugin's fields stay out of the page's own form, and get no saved login", async () => {
    const onSubmit = vi.fn((event) => event.preventDefault());
    const textField = ({ name, value }) => h('input', { name, value, autoComplete: 'email', onEdit() {} });
    const button = ({ label }) => h('button', {}, label);
    const fields = [false, true].map((secret) => ({
      type: 'textField',
      label: 'Key',
      name: 'role',
      value: 'admin',
      secret,
    }));
    const shown = await show(
      { textField, button },
      mirror,
      { tree: [...fields, { type: 'button', label: 'Go' }] },
      (slot) => h('form', { onSubmit }, h('input', { name: 'own' }), h('button', {}, 'Send'), slot),
    );
    await shown.find('[name=role]');
    expect([...new FormData(await shown.find('form')).keys()]).toEqual(['own']);
    expect(shown.all('[name=role]').map((input) => input.getAttribute('autocomplete'))).toEqual([
      'off',
      'new-password',
    ]);
    shown.button('Send').click();
    shown.button('Go').click();
    expect(onSubmit).toHaveBeenCalledTimes(1);
  });

  test('a broken rule is the `error` of the first wrong field, in the words of `messages`, until it is mended', async () => {
    const children = [
      { type: 'textField', label: 'Name', required: true },
      { type: 'numberField', label: 'Size', value: 1, min: 2 },
      { type: 'button', label: 'Save', submit: true },
    ];
    const props = { tree: { type: 'form', children } };
    const { set, find, all, field, button } = await show(plain, mirror, props);
    set({ props, messages: { belowMin: 'Mindestens {min}' } });
    await find('button');
    const errors = () => all('[role=alert]').map(({ textContent }) => textContent);
    button('Save').click();
    await expect.poll(() => [errors(), focused()]).toEqual([['This field is required.', ''], field('Name')]);
    type(field('Name'), 'a');
    await expect.poll(errors).toEqual(['', '']);
    button('Save').click();
    await expect.poll(() => [errors(), focused()]).toEqual([['', 'Mindestens 2'], field('Size')]);
  });

  test('a component that throws fails its view alone, and "Try again" draws it anew', async () => {
    const quiet = [vi.spyOn(console, 'error'), vi.spyOn(console, 'warn')].map((spy) =>
      spy.mockImplementation(() => {}),
    );
    onTestFinished(() => void quiet.map((spy) => spy.mockRestore()));
    let broken = true;
    const badge = ({ text }) => {
      if (broken && text === 'odd') throw new Error('not for me');
      return h('b', {}, text);
    };
    const { container, set, text, button } = await show(
      { badge },
      (ctx) => {
        ctx.views.register('Panel', () => ({ type: 'badge', text: 'fine ' }));
        ctx.views.register('Panel', ({ text }) => ({ type: 'badge', text }));
      },
      { text: 'even' },
      (slot) => h('main', {}, 'page ', slot),
    );
    const errors = [];
    container.addEventListener('alcove-error', ({ detail }) =>
      errors.push([detail.plugin, detail.error.message]),
    );
    await expect.poll(text).toBe('page fine even');
    set({ props: { text: 'odd' } });
    await expect.poll(text).toBe('page fine The plugin “probe” could not show this.Try again');
    expect(errors).toEqual([['probe', 'not for me']]);
    broken = false;
    button('Try again').click();
    await expect.poll(text).toBe('page fine odd');
  });

  test("a slot's components are laid over its provider's, and may change while it is shown", async () => {
    const props = {
      tree: [
        { type: 'badge', text: 'a' },
        { type: 'button', label: 'b' },
      ],
    };
    const { host, set, text, container } = await show(
      { badge: ({ text }) => h('b', {}, `[${text}]`) },
      mirror,
      props,
    );
    await expect.poll(text).toBe('[a]b');
    set({ props, components: componentsOf(framework, { button: ({ label }) => h('i', {}, `(${label})`) }) });
    await expect.poll(text).toBe('[a](b)');
    set({ props, components: { badge: undefined } });
    await expect.poll(text).toBe('ab');
    set({ props });
    await expect.poll(text).toBe('[a]b');
    await host.deactivatePlugin('probe');
    await expect.poll(() => container.querySelector('alcove-slot').children.length).toBe(0);
  });

  test("a plugin's document is shown inside the application's `frame`, and outlasts it", async () => {
    const { host, stage, slot, run } = await framed();
    await run(() => Object.assign(globalThis, { kept: true }).kept);
    slot.messages = { shownElsewhere: '{title} ist woanders.', showHere: 'Hierher' };
    await expect.poll(() => slot.shadowRoot.querySelector('[part=frame]')?.offsetHeight).toBe(120);
    const container = stage.appendChild(document.createElement('div'));
    const components = componentsOf(framework, { frame: ({ children }) => h('figure', {}, children) });
    const set = framework.mount(container, { host, components });
    set({});
    await expect.poll(() => container.querySelector('figure')?.offsetHeight).toBe(120);
    expect(textOf(slot)).toBe('framed ist woanders.Hierher');
    set({ name: 'Other' });
    await expect.poll(() => [container.querySelector('figure'), textOf(slot)]).toEqual([null, '']);
    expect(await run(() => globalThis.kept)).toBe(true);
  });

  test("a built-in dialog inside the application's card is modal, and the focus goes to the application's field", async () => {
    const { find, field } = await show({ card: plain.row, textField: plain.textField }, (ctx) => {
      const dialog = { type: 'dialog', children: { type: 'textField', label: 'Name' } };
      ctx.views.register('Panel', (_props, { state }) => [
        { type: 'button', label: 'Open', onClick: () => Object.assign(state, { open: true }) },
        state.open && { type: 'card', children: dialog },
      ]);
    });
    (await find('button')).click();
    await find(':modal');
    expect(focused()).toBe(field('Name'));
  });
});

test("a Vue component that declares no handler gets its root element's events, and each counts once", async () => {
  const components = {
    textField: {
      props: ['label', 'value'],
      setup: (props) => () => vueH('label', [props.label, vueH('input', { value: props.value })]),
    },
    button: { props: ['label'], setup: (props) => () => vueH('button', props.label) },
  };
  const { host, find, text } = await showWith(
    (container, host) => FRAMEWORKS.Vue.mount(container, { host, components }),
    (ctx) => {
      globalThis.events = [];
      const note = (event) => void globalThis.events.push(event);
      ctx.views.register('Panel', () => [
        { type: 'textField', label: 'Name', onInput: note, onChange: note },
        { type: 'button', label: `Go ${globalThis.events.length}`, onClick: note },
      ]);
    },
  );
  const input = await find('input');
  type(input, 'a');
  input.dispatchEvent(new Event('change', { bubbles: true }));
  (await find('button')).click();
  await expect.poll(text).toContain('Go 3');
  expect(await inside(host, () => globalThis.events)).toEqual([{ value: 'a' }, { value: 'a' }, {}]);
});

test("a form with the application's fields submits what one with the browser's does, and only then", async () => {
  const some = (values) => fc.constantFrom(undefined, ...values);
  const numbers = some([-1, 0, 0.1, 0.3, 1, 2.5, 7]);
  const dates = some(['', '2030-01-31', '2030-12-01', '0999-01-01']);
  const flags = { required: fc.boolean(), disabled: fc.constantFrom(false, false, true) };
  const options = some([
    ['a', 'b'],
    [{ value: 'a', disabled: true }, 'b'],
  ]).map((given) => given ?? []);
  const kind = (type, rest) =>
    fc.record({ type: fc.constant(type), label: fc.constant('Field'), ...flags, ...rest });
  const field = fc.oneof(
    kind('numberField', { value: numbers, min: numbers, max: numbers, step: some([0.1, 2]) }),
    kind('dateField', { value: dates, min: dates, max: dates }),
    kind('slider', { value: some([-5, 4, 400]), max: some([10, 200]) }),
    kind('textField', { value: some(['', 'a']) }),
    kind('checkbox', { checked: some([true, false]) }),
    kind('select', { value: some(['b', 'z']), options }),
    kind('radioGroup', { value: some(['b', 'z']), options }),
  );
  const fields = await fc.sample(field, { seed: 32, numRuns: 150 });
  const submitted = [];
  for (const renderer of ['the element', "React's components"]) {
    const { host, all, find, settled, container } = await showWith(
      RENDERERS[renderer],
      (ctx) => {
        globalThis.values = {};
        ctx.views.register('Panel', ({ tick, fields }, { state }) => {
          state.fields ??= fields;
          const forms = state.fields.map((one, index) => ({
            type: 'form',
            onSubmit: ({ values }) => Object.assign(globalThis.values, { [index]: values.Field }),
            children: [one, { type: 'button', label: 'Save', submit: true }],
          }));
          return [`tick ${tick}.`, forms];
        });
      },
      { fields },
    );
    await find('button');
    for (const button of all('button')) button.click();
    await settled();
    const values = await inside(host, () => globalThis.values);
    submitted.push(fields.map((one, index) => [JSON.stringify(one), values[index]]));
    container.hidden = true;
  }
  expect(submitted[1]).toEqual(submitted[0]);
  const refused = submitted[0].filter(([, value]) => value === undefined);
  expect(refused.length).toSatisfy((count) => count > 20 && count < 100);
});

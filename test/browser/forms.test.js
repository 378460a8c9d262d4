import { defineComponent } from 'alcove/element';
import { expect, test } from 'vitest';
import { inside } from '../harness/index.js';
import { show, type } from '../harness/slots.js';

const key = (target, name) =>
  target.dispatchEvent(new KeyboardEvent('keydown', { key: name, bubbles: true, cancelable: true }));

function set(input, value) {
  input.value = value;
  input.dispatchEvent(new InputEvent('input'));
}

/** Shows a view that draws its `tick` prop. */
async function showTicking(code) {
  const shown = await show(code);
  await shown.find('button');
  const field = (label) => shown.all('input, select').find(({ labels }) => labels[0].textContent === label);
  const button = (label) => shown.all('button').find(({ textContent }) => textContent === label);
  let ticks = 0;
  /** Resolves when all that was sent so far has been answered and drawn. */
  const settled = async () => {
    await inside(shown.host, () => {});
    shown.slot.props = { tick: ++ticks };
    await expect.poll(shown.text).toContain(`tick ${ticks}.`);
  };
  return { ...shown, field, button, settled };
}

test('a text field shows what its plugin holds, and loses nothing that the plugin has put aside', async () => {
  const { host, field, button, text, settled } = await showTicking((ctx) => {
    const held = { digits: '', note: '', throttled: '', stored: '' };
    let waiting;
    globalThis.endThrottle = () => Object.assign(held, { throttled: waiting });
    ctx.views.register('Panel', ({ tick }, { state, redraw }) => [
      `tick ${tick}. added ${held.added}.`,
      ...Object.entries({
        Digits: {
          value: held.digits,
          onInput: ({ value }) => Object.assign(held, { digits: value.replace(/\D/g, '') }),
        },
        Note: { value: held.note, onChange: ({ value }) => Object.assign(held, { note: value }) },
        Constant: { value: 'a' },
        Draft: { value: '', onInput: ({ value }) => Object.assign(state, { draft: value }) },
        Throttled: {
          value: held.throttled,
          onInput({ value }) {
            if (waiting === undefined) {
              held.throttled = value;
              setTimeout(() => {}, 1e6);
            }
            waiting = value;
          },
        },
        Stored: {
          value: held.stored,
          onInput({ value }) {
            ctx.commands.has('any').then(() => {
              globalThis.endCall = () => redraw(Object.assign(held, { stored: value }));
            });
          },
        },
      }).map(([label, rest]) => ({ type: 'textField', label, ...rest })),
      { type: 'button', label: 'Add', onClick: () => Object.assign(held, { added: held.note, note: '' }) },
    ]);
  });
  const digits = field('Digits');
  type(digits, 'ab');
  await expect.poll(() => digits.value).toBe('');
  type(digits, '12ab');
  await expect.poll(() => digits.value).toBe('12');
  digits.setSelectionRange(1, 1);
  type(digits, 'x');
  await expect.poll(() => [digits.value, digits.selectionStart]).toEqual(['12', 1]);

  digits.dispatchEvent(new CompositionEvent('compositionstart'));
  set(digits, '12に');
  await settled();
  expect(digits.value).toBe('12に');
  // Firefox changes the text, ends the composition, and only then fires `input`.
  digits.value = '122';
  digits.dispatchEvent(new CompositionEvent('compositionend'));
  digits.dispatchEvent(new InputEvent('input'));
  await settled();
  expect(digits.value).toBe('122');

  const others = ['Note', 'Constant', 'Draft', 'Throttled', 'Stored'].map(field);
  for (const character of 'xy') {
    for (const input of others) set(input, input.value + character);
    await settled();
  }
  expect(others.map(({ value }) => value)).toEqual(['xy', 'axy', 'xy', 'xy', 'xy']);
  await inside(host, () => void [globalThis.endThrottle(), globalThis.endCall()]);

  // As on a touch screen, the field fires no `change` before the button is pressed.
  button('Add').click();
  await expect.poll(text).toContain('added xy.');
  await settled();
  expect(others.map(({ value }) => value)).toEqual(['', 'axy', 'xy', 'xy', 'xy']);
});

test('a form checks its fields and submits typed values, and tabs and menus follow the keys', async () => {
  const { host, slot, all, field, button, settled } = await showTicking((ctx) => {
    globalThis.events = [];
    const note = (event) => void globalThis.events.push(event);
    ctx.views.register('Panel', ({ tick }, { state }) => {
      const onInput = ({ value }) => note(Object.assign(state, { size: value }).size);
      const first = [
        { type: 'numberField', name: 'size', label: 'Size', value: state.size, max: 9, onInput },
        { type: 'dateField', name: 'due', label: 'Due' },
        { type: 'slider', name: 'level', label: 'Level', value: 150, max: 200 },
        { type: 'radioGroup', name: 'mode', label: 'Mode', options: ['a', 'b'], value: 'a' },
        { type: 'checkbox', label: 'On' },
      ];
      const second = {
        type: 'textField',
        name: 'key',
        label: 'Key',
        secret: true,
        required: true,
        hint: 'Ask us',
      };
      const tabs = [
        { type: 'tab', label: 'One', children: first },
        { type: 'tab', label: 'Two', children: second },
      ];
      const items = [
        'Copy',
        { value: 'cut', label: 'Cut', disabled: true },
        { value: 'empty', label: 'Empty' },
      ];
      return [
        `tick ${tick}.`,
        {
          type: 'form',
          onSubmit: note,
          children: [
            { type: 'tabs', children: tabs },
            { type: 'button', label: 'Save', submit: true },
          ],
        },
        { type: 'menu', label: 'More', items, onSelect: () => Object.assign(state, { size: null }) },
      ];
    });
  });
  const events = async () => {
    await settled();
    return inside(host, () => globalThis.events.splice(0));
  };
  const focused = () => slot.shadowRoot.activeElement;
  const [size, secret] = [field('Size'), field('Key')];
  expect([secret.type, secret.autocomplete]).toEqual(['password', 'new-password']);
  expect(slot.shadowRoot.getElementById(secret.getAttribute('aria-describedby')).textContent).toBe('Ask us');

  for (const text of ['1', '', '1.50']) set(size, text);
  set(field('Due'), '2030-01-31');
  field('b').click();
  expect(secret.checkVisibility()).toBe(false);
  key(size, 'Enter');
  expect(await events()).toEqual([1, null, 1.5]);
  expect([size.value, secret.checkVisibility(), focused()]).toEqual(['1.50', true, secret]);

  type(secret, 'k');
  key(secret, 'Enter');
  button('Save').click();
  const values = { size: 1.5, due: '2030-01-31', level: 150, mode: 'b', On: false, key: 'k' };
  expect(await events()).toEqual([{ values }, { values }]);

  key(button('Two'), 'ArrowRight');
  expect([focused(), button('One').ariaSelected, size.checkVisibility()]).toEqual([
    button('One'),
    'true',
    true,
  ]);

  key(button('More'), 'ArrowDown');
  key(focused(), 'ArrowDown');
  focused().click();
  expect([focused(), all(':popover-open').length]).toEqual([button('Cut'), 1]);
  key(focused(), 'e');
  focused().click();
  expect([focused(), all(':popover-open').length]).toEqual([button('More'), 0]);
  await expect.poll(() => size.value).toBe('');
});

test('a dialog names its plugin, and takes the page only in answer to the user', async () => {
  const { host, slot, all, find, button, settled } = await showTicking((ctx) => {
    const held = { key: 0, open: false, tab: 'a' };
    globalThis.change = (changes) => void Object.assign(held, changes);
    const view = ({ tick }) => {
      const dialog = {
        type: 'dialog',
        key: held.key,
        open: held.open,
        title: 'Sign in',
        onClose: () => held.key++,
      };
      const tabs = [
        { type: 'tab', label: 'a', children: dialog },
        { type: 'tab', label: 'b' },
      ];
      const onClick = () => globalThis.change({ key: held.key + 1, open: true });
      return [
        `tick ${tick}.`,
        { type: 'button', label: 'Open', onClick },
        { type: 'tabs', value: held.tab, children: tabs },
      ];
    };
    ctx.views.register('Panel', view, { title: 'The application' });
  });
  const opener = button('Open');
  const expectInSlot = async () => {
    await settled();
    expect([all('dialog[open]').length, all(':modal').length, slot.shadowRoot.activeElement]).toEqual([
      1,
      0,
      opener,
    ]);
  };
  opener.focus();
  opener.click();
  const dialog = await find(':modal');
  expect(dialog.textContent).toBe('From the plugin “probe”Sign in×');

  // The plugin answers each closing with a new dialog.
  key(slot.shadowRoot.activeElement, 'Escape');
  expect(all(':modal')).toEqual([]);
  await expectInSlot();
  await inside(host, () => globalThis.change({ key: 100 }));
  await expectInSlot();

  opener.click();
  await find(':modal');
  await inside(host, () => globalThis.change({ tab: 'b' }));
  await settled();
  await expect.poll(() => all(':modal')).toEqual([]);
  // The dialog that answers this closing must be drawn first. Otherwise it would use up the next click, while still hidden.
  await settled();

  await inside(host, () => globalThis.change({ tab: 'a' }));
  opener.click();
  await find(':modal');
  await host.deactivatePlugin('probe');
  await expect.poll(() => all('dialog')).toEqual([]);

  // The application's own component wins over one of the same name.
  defineComponent('dialog', () => ({ element: document.createElement('aside'), update() {} }));
  host.views.define('dialog', {});
  host.views.register('Panel', () => ({ type: 'dialog' }));
  await find('aside');
});

import { defineComponent } from 'alcove/element';
import { expect, test } from 'vitest';
import { inside } from '../harness/index.js';
import { focused, RENDERERS, showWith, textOf } from '../harness/renderers.js';
import { mirror, show, type } from '../harness/slots.js';

const AS_A_USERS = { bubbles: true, cancelable: true, composed: true };
const key = (target, name) =>
  target.dispatchEvent(new KeyboardEvent('keydown', { key: name, ...AS_A_USERS }));
const fire = (target, name) => target.dispatchEvent(new Event(name, AS_A_USERS));

/** React does not take a value for the user's if it was set through the element's own property. */
const put = (input, value) => Reflect.set(Object.getPrototypeOf(input), 'value', value, input);

function set(input, value) {
  put(input, value);
  fire(input, 'input');
}

const withEach = (name, run) =>
  test.each(Object.keys(RENDERERS))(`${name}, with %s`, (renderer) => run(RENDERERS[renderer]));

async function showTicking(renderer, code) {
  const shown = await showWith(renderer, code);
  await shown.find('button');
  return shown;
}

withEach(
  'a text field shows what its plugin holds, and loses nothing that the plugin has put aside',
  async (renderer) => {
    const { host, field, button, text, settled } = await showTicking(renderer, (ctx) => {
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

    fire(digits, 'compositionstart');
    set(digits, '12に');
    await settled();
    expect(digits.value).toBe('12に');
    // Firefox changes the text, ends the composition, and only then fires `input`.
    put(digits, '122');
    fire(digits, 'compositionend');
    fire(digits, 'input');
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
  },
);

withEach('a form checks its fields and submits typed values', async (renderer) => {
  const { host, field, button, settled } = await showTicking(renderer, (ctx) => {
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
  const [size, secret] = [field('Size'), field('Key')];
  expect([secret.type, secret.autocomplete]).toEqual(['password', 'new-password']);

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

  button('One').click();
  set(size, '10');
  button('Two').click();
  button('Save').click();
  expect(await events()).toEqual([10]);
  expect([focused(), button('One').ariaSelected]).toEqual([size, 'true']);

  for (const item of ['Cut', 'Empty']) {
    expect(size.value).toBe('10');
    button(item).click();
    await settled();
  }
  expect(size.value).toBe('');
});

withEach('a slow plugin loses no letter, and its field keeps the focus while rows move', async (renderer) => {
  const { host, field, text, settled } = await showTicking(renderer, (ctx) => {
    globalThis.answers = [];
    ctx.views.register('Panel', ({ tick }, { state }) => {
      const onInput = async ({ value }) => {
        await new Promise((resolve) => globalThis.answers.push(resolve));
        state.value = value;
      };
      const name = { type: 'textField', label: 'Name', value: state.value ?? '', onInput };
      const rows = [
        { type: 'row', key: 'field', children: name },
        { type: 'button', key: 'button', label: `[${state.value}]` },
      ];
      return [`tick ${tick}.`, ...(tick % 2 ? rows : rows.reverse())];
    });
  });
  const input = field('Name');
  input.focus();
  // The plugin is always three letters behind.
  for (const character of 'hello world') {
    type(input, character);
    await inside(host, () => void (globalThis.answers.length > 3 && globalThis.answers.shift()()));
    await settled();
  }
  expect([input.value, text()]).toEqual(['hello world', expect.stringContaining('[hello wo]')]);
  await inside(host, () => void globalThis.answers.map((answer) => answer()));
  await expect.poll(text).toContain('[hello world]');
  expect([input.value, input.selectionStart, focused()]).toEqual(['hello world', 11, input]);
});

withEach(
  "a field's own handlers hear each edit, its end and Enter once, and a choice follows the answer",
  async (renderer) => {
    const { host, field, button, settled } = await showTicking(renderer, (ctx) => {
      globalThis.events = [];
      const note = (name) => (event) => void globalThis.events.push([name, ...Object.values(event)].join());
      const handlers = { onInput: note('input'), onChange: note('change'), onSubmit: note('submit') };
      ctx.views.register('Panel', ({ tick }) => ({
        type: 'form',
        onSubmit: note('form'),
        children: [
          `tick ${tick}.`,
          { type: 'textField', label: 'Add', value: '', ...handlers },
          { type: 'checkbox', label: 'Never', checked: false, onChange: note('checkbox') },
          { type: 'select', label: 'Size', options: ['s', 'l'], onChange: note('select') },
          { type: 'button', label: 'Off', submit: true, disabled: true, onClick: note('click') },
        ],
      }));
    });
    const [input, box, select] = ['Add', 'Never', 'Size'].map(field);
    type(input, 'ab');
    key(input, 'Enter');
    box.click();
    put(select, 'l');
    fire(select, 'change');
    button('Off').click();
    key(box, 'Enter');
    await settled();
    expect(await inside(host, () => globalThis.events)).toEqual([
      'input,a',
      'input,ab',
      'change,ab',
      'submit,ab',
      'checkbox,true',
      'select,l',
    ]);
    await expect.poll(() => [input.value, box.checked, select.value]).toEqual(['', false, 'l']);
  },
);

test('tabs and menus follow the keys, and a hint describes its field', async () => {
  const tabs = ['One', 'Two'].map((label) => ({ type: 'tab', label, children: `in ${label}` }));
  const items = ['Copy', { value: 'cut', label: 'Cut', disabled: true }, 'Empty'];
  const tree = [
    { type: 'tabs', children: tabs },
    { type: 'menu', label: 'More', items },
    { type: 'textField', label: 'Key', hint: 'Ask us' },
  ];
  const { all, find, button } = await showWith(RENDERERS['the element'], mirror, { tree });
  const input = await find('input');
  expect(input.getRootNode().getElementById(input.getAttribute('aria-describedby')).textContent).toBe(
    'Ask us',
  );

  key(button('One'), 'ArrowLeft');
  const shown = all('[role=tabpanel]').map((panel) => panel.checkVisibility());
  expect([focused(), button('Two').ariaSelected, shown]).toEqual([button('Two'), 'true', [false, true]]);

  key(button('More'), 'ArrowDown');
  key(focused(), 'ArrowDown');
  focused().click();
  expect([focused(), all(':popover-open').length]).toEqual([button('Cut'), 1]);
  key(focused(), 'e');
  focused().click();
  expect([focused(), all(':popover-open').length]).toEqual([button('More'), 0]);
});

withEach('a dialog names its plugin, and takes the page only in answer to the user', async (renderer) => {
  const { host, all, find, button, settled } = await showTicking(renderer, (ctx) => {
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
    expect([all('dialog[open]').length, all(':modal').length, focused()]).toEqual([1, 0, opener]);
  };
  opener.focus();
  opener.click();
  const dialog = await find(':modal');
  for (const words of ['From the plugin “probe”', 'Sign in']) expect(textOf(dialog)).toContain(words);

  // The plugin answers each closing with a new dialog.
  key(focused(), 'Escape');
  await Promise.resolve();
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
});

test('a component that the application defines wins over a built-in one of the same name', async () => {
  const { host, find } = await show(() => {});
  defineComponent('dialog', () => ({ element: document.createElement('aside'), update() {} }));
  host.views.define('dialog', {});
  host.views.register('Panel', () => ({ type: 'dialog' }));
  await find('aside');
});

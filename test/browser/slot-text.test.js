import axe from 'axe-core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { RENDERERS, showWith } from '../harness/renderers.js';
import { mirror, show, type } from '../harness/slots.js';

const GERMAN = {
  pluginFailed: 'Das Plugin „{plugin}“ ist gescheitert.',
  tryAgain: 'Nochmal',
  fromPlugin: 'Vom Plugin „{plugin}“',
  close: 'Schließen',
};

test.each(['the element', "React's components", "Vue's components"])(
  '`messages` translates what Alcove says, also while it is shown, with %s',
  async (renderer) => {
    const props = { tree: { type: 'dialog', title: 'Titel' } };
    const { set, text, find } = await showWith(RENDERERS[renderer], mirror, props);
    await expect.poll(text).toBe('From the plugin “probe”Titel×');
    set({ props, messages: GERMAN });
    await expect.poll(text).toBe('Vom Plugin „probe“Titel×');
    expect((await find('button')).ariaLabel).toBe('Schließen');

    const wrong = { tree: { type: 'script' } };
    set({ props: wrong, messages: GERMAN });
    await expect.poll(text).toBe('Das Plugin „probe“ ist gescheitert.Nochmal');
    set({ props: wrong, messages: { tryAgain: '<b>{plugin}</b>' } });
    await expect.poll(text).toBe('The plugin “probe” could not show this.<b>{plugin}</b>');
  },
);

test("a message that would hide a dialog's plugin is refused, and an unknown one is named", async () => {
  const { slot } = await show(mirror, { tree: 'a' });
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  slot.messages = GERMAN;
  expect(() => Object.assign(slot, { messages: { fromPlugin: 'Hinweis' } })).toThrow('must have "{plugin}"');
  expect(() => Object.assign(slot, { messages: { close: 1 } })).toThrow('`messages.close` must be a string');
  expect(slot.messages).toEqual(GERMAN);
  slot.messages = { retry: 'Nochmal' };
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/no message "retry".*tryAgain/)]]);
});

test('a wide table scrolls to its last column, and only then is a stop for the keyboard', async () => {
  const tableOf = (length) => {
    const columns = Array.from({ length }, (_, index) => `Column${index}`);
    return { tree: { type: 'row', children: { type: 'table', label: 'Wide', columns, rows: [columns] } } };
  };
  const { slot, find, all } = await show(mirror, tableOf(20));
  slot.style.width = '300px';
  const scroller = await find('[part=table-scroller][tabindex="0"]');
  const beyond = () => all('td').at(-1).getBoundingClientRect().right - slot.getBoundingClientRect().right;
  expect(beyond()).toBeGreaterThan(300);
  scroller.scrollLeft = scroller.scrollWidth;
  expect(beyond()).toBeLessThan(1);
  expect(scroller.ariaLabel).toBe('Wide');
  expect((await axe.run(slot)).violations).toEqual([]);
  slot.props = tableOf(2);
  await expect.poll(() => scroller.hasAttribute('tabindex')).toBe(false);
});

test.each([
  ['ltr', 'שלום!', 'rtl'],
  ['rtl', 'Hello!', 'ltr'],
  ['rtl', '42', 'rtl'],
])('on a page that is %s, "%s" is %s', async (dir, words, expected) => {
  const tree = [
    { type: 'text', children: ['1. ', { type: 'text', strong: true, text: words }] },
    { type: 'heading', text: words },
    { type: 'button', label: words },
    { type: 'list', children: [words] },
    { type: 'table', columns: [words], rows: [[words]] },
    { type: 'textField', label: words, hint: words },
    { type: 'column', children: ['2. ', words] },
  ];
  const { slot, find, all } = await show(mirror, { tree });
  slot.dir = dir;
  type(await find('input'), words);
  const texts = all('[part~=text], [role=heading], button, li, th, td, [part=label], [part=hint], input');
  texts.push(all('[part=column], [part=words]').at(-1));
  expect(texts.map((element) => getComputedStyle(element).direction)).toEqual(Array(11).fill(expected));
});

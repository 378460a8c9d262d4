import axe from 'axe-core';
import { chromium } from 'playwright';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { countWords, firstWords } from '../../examples/workbench/markdown/words.ts';
import { parseGoal } from '../../examples/workbench/plugins/word-count/goal.ts';
import { serveWorkbench } from '../../examples/workbench/serve.js';
import { findTool } from '../../scripts/tools.js';

const SAMPLES = ['Welcome', 'Sourdough schedule', 'Release checklist', 'Ideas'];

let workbench;
let browser;

beforeAll(async () => {
  workbench = await serveWorkbench();
  browser = await chromium.launch({
    executablePath: await findTool('chromium'),
    args: ['--disable-background-networking'],
  });
});

afterAll(() => Promise.all([browser?.close(), workbench?.close()]));

/** Starts a fresh profile, and returns a function that opens a tab in it. An error on any page fails the test. */
async function newProfile({ plugins = false, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
  // Starting the plugins is most of a page's load time. With an empty manifest, each fails to load at once.
  const empty = { json: {}, headers: { 'access-control-allow-origin': '*' } };
  if (!plugins) await context.route(`${workbench.pluginsUrl}**`, (route) => route.fulfill(empty));
  const problems = [];
  context.on('weberror', (error) => problems.push(error.error().message));
  context.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  context.setDefaultTimeout(20_000);
  onTestFinished(async () => {
    await context.close();
    expect(problems).toEqual([]);
  });
  return async function openTab() {
    const page = await context.newPage();
    await page.goto(workbench.url);
    const button = (name) => page.getByRole('button', { name, exact: true });
    const list = page.getByRole('navigation').getByRole('listitem');
    return {
      page,
      button,
      listed: (title) => list.filter({ has: page.getByText(title, { exact: true }) }),
      expectTitles: (titles) => expect.poll(() => list.locator('strong').allTextContents()).toEqual(titles),
      bin: button('Delete this note'),
      title: page.getByRole('textbox', { name: 'Title' }),
      note: page.getByRole('textbox', { name: 'Note' }),
      warning: page.getByRole('alert').getByText('Not saved.'),
    };
  };
}

async function open(options) {
  const openTab = await newProfile(options);
  return openTab();
}

/** Leaves no room for one more character. */
function fillStorage(page) {
  return page.evaluate(() => {
    let filler = '';
    for (let size = 2 ** 23; size >= 1; size /= 2) {
      try {
        localStorage.setItem('filler', filler + 'x'.repeat(size));
        filler += 'x'.repeat(size);
      } catch {}
    }
  });
}

async function expectAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() =>
    globalThis.axe.run('.save-warning, .notices', { preload: false }),
  );
  expect(violations.map(({ id, nodes }) => [id, nodes[0].html])).toEqual([]);
}

describe('keeping notes', () => {
  test("two tabs show each other's changes, and neither erases the other's notes", async () => {
    const openTab = await newProfile();
    const [first, second] = [await openTab(), await openTab()];
    await first.button('New note').click();
    await first.title.fill('Shopping');
    await first.note.fill('Milk');
    await second.expectTitles(['Shopping', ...SAMPLES]);
    expect(await second.title.inputValue()).toBe('Welcome');
    await second.title.fill('Hello');
    await first.listed('Hello').click();
    await first.note.fill('From the first tab');
    await expect.poll(() => second.note.inputValue()).toBe('From the first tab');
    await second.listed('Ideas').click();
    await second.bin.click();
    await first.note.press('!');
    await first.button('Switch theme').click();
    await second.page.locator('html[style*=dark]').waitFor();

    await second.page.reload();
    for (const tab of [first, second])
      await tab.expectTitles(['Shopping', 'Hello', 'Sourdough schedule', 'Release checklist']);
    await second.listed('Shopping').click();
    expect(await second.note.inputValue()).toBe('Milk');
  });

  test('notes that are stored as one list still open, and a tab that has not heard of a note keeps it', async () => {
    const { page, title, note, expectTitles } = await open();
    const noteOf = (id) => ({ id, title: id, body: `About ${id}`, editedAt: 1 });
    const store = (key, value) =>
      page.evaluate((entry) => localStorage.setItem(...entry), [key, JSON.stringify(value)]);
    await store('notes', ['One', 'Two', 'Three'].map(noteOf));
    await store('open-note', 'Two');
    await page.reload();
    expect(await note.inputValue()).toBe('About Two');
    // A page gets no `storage` event for its own write.
    await store('note:Four', { ...noteOf('Four'), position: 9 });
    await title.fill('Second');
    await page.reload();
    await expectTitles(['One', 'Second', 'Three', 'Four']);
  });

  test('with full storage the page says so, asks before it closes, and saves once there is room', async () => {
    const { page, button, listed, bin, note, warning } = await open();
    await note.fill('x '.repeat(500));
    await listed('Ideas').click();
    await fillStorage(page);
    const text = 'An idea that does not fit. '.repeat(10);
    await note.fill(text);
    await button('Try again').click();
    await warning.waitFor();
    await expectAccessible(page);
    const asked = page.waitForEvent('dialog');
    await page.close({ runBeforeUnload: true });
    expect((await asked).type()).toBe('beforeunload');
    await (await asked).dismiss();

    await listed('Welcome').click();
    await bin.click();
    await warning.waitFor({ state: 'hidden' });
    await page.reload();
    await listed('Ideas').click();
    expect(await note.inputValue()).toBe(text);
  });

  test('an edit that could not be saved becomes a copy when another tab edits the same note', async () => {
    const openTab = await newProfile();
    const [first, second] = [await openTab(), await openTab()];
    await first.note.fill('Stored at first');
    await expect.poll(() => second.note.inputValue()).toBe('Stored at first');
    await fillStorage(first.page);
    await first.note.fill('Too long for the room that is left');
    await first.warning.waitFor();
    await second.note.fill('Short');
    await expect.poll(() => first.title.inputValue()).toBe('Welcome (copy)');

    await second.page.evaluate(() => localStorage.removeItem('filler'));
    await first.warning.waitFor({ state: 'hidden' });
    await second.listed('Welcome (copy)').waitFor();
    expect(await second.note.inputValue()).toBe('Short');
    await second.listed('Welcome (copy)').click();
    expect(await second.note.inputValue()).toBe('Too long for the room that is left');
  });

  test('a double click or a held key deletes one note, and each deletion can be undone', async () => {
    const { page, button, bin, title, expectTitles } = await open();
    await bin.dblclick();
    await expectTitles(SAMPLES.slice(1));
    await expectAccessible(page);
    await bin.focus();
    for (let repeat = 0; repeat < 3; repeat++) await page.keyboard.down('Enter');
    await page.keyboard.up('Enter');
    await expectTitles(SAMPLES.slice(2));
    await bin.click();
    await page.keyboard.press('Control+k');
    await page.getByRole('option', { name: 'Delete this note' }).click();
    await expectTitles(['Untitled']);

    for (const restored of SAMPLES.toReversed()) {
      await page.getByText(`Deleted “${restored}”`).waitFor();
      await button('Undo').click();
      expect(await title.inputValue()).toBe(restored);
    }
    await button('New note').dblclick();
    await page.reload();
    await expectTitles(['Untitled', ...SAMPLES]);
  });
});

describe('the plugins', () => {
  test.each([
    ['नमस्ते दुनिया', 2],
    ['私は猫が好きです。', 6],
    ["It's 3.5 km — 🙂", 3],
    ['Read [the guide](https://example.com/a/b "Its title")', 3],
    ['https://example.com/a www.example.com/b <me@example.com>', 0],
    ['[https://example.com/a](https://example.com/a) `https://example.com/b`', 0],
    ['[a link][name]\n\n[name]: https://example.com/a', 2],
    ['![a cat](pictures/cat.png)', 2],
    ['un**believ**able &amp; caf&eacute;', 2],
    ['7. one\n8. two\n\n- [x] three\n  - four', 4],
    ['| one | two |\n|-|-|\n|three|four|', 4],
    ['<p class="wide">one</p><!-- not this -->\n\n```js\ntwo\n```', 2],
  ])('%j has %i words', (markdown, words) => {
    expect(countWords(markdown)).toBe(words);
  });

  test('a summary is the start of the text as it is written', () => {
    expect(firstWords('# One, *two*\n\nthree four', 3)).toBe('One, two three');
    expect(firstWords('私は猫が好きです。', 3)).toBe('私は猫');
    expect(firstWords('One', 0)).toBe('');
  });

  test('a goal is a whole number from 1 to 999999', () => {
    expect(['1', ' 500 ', '５００', '999999'].map(parseGoal)).toEqual([1, 500, 500, 999_999]);
    for (const text of ['', 'abc', '12abc', '0', '-5', '1.5', '1e3', '1000000'])
      expect(parseGoal(text)).toBeUndefined();
  });

  test('every plugin counts the same words, the date is the local one, and a wrong goal is refused', async () => {
    const { page, button, note } = await open({ plugins: true, timezoneId: 'Pacific/Auckland' });
    const body = 'नमस्ते दुनिया [私は猫が好きです](https://example.com/a/b)';
    const stored = [{ id: 'a', title: 'Mixed', body, editedAt: Date.parse('2030-01-31T20:00Z') }];
    await page.evaluate((json) => localStorage.setItem('notes', json), JSON.stringify(stored));
    await page.reload();
    await page.getByText('date: "2030-02-01" summary: "नमस्ते दुनिया 私は"').waitFor();
    await page.getByText('8 of 150 words').waitFor();
    const inFrames = () => Promise.all(page.frames().map((frame) => frame.getByText('Mixed8').count()));
    await expect.poll(inFrames).toContain(1);

    const goal = page.getByLabel('Goal', { exact: true });
    await goal.fill('300');
    await goal.blur();
    await page.getByText('8 of 300 words').waitFor();
    await goal.fill('abc');
    await page.getByText('Use 1 to 999999.').waitFor();
    expect(await page.getByText('8 of 300 words').count()).toBe(1);
    await button('Add 50').click();
    await expect.poll(() => goal.inputValue()).toBe('350');

    await button('8 words').click();
    await note.fill('👩‍👩‍👧 e\u0301');
    await button('3 characters').waitFor();
  });

  test('the settings form saves nothing while a field is wrong, and shows that field', async () => {
    const { page, button } = await open({ plugins: true });
    const tab = (name) => page.getByRole('tab', { name }).click();
    const field = (name) => page.getByRole('dialog').getByLabel(name);
    await button('Options').click();
    await page.getByRole('menuitem', { name: 'Settings' }).click();
    await field('Author').fill('  ');
    await tab('Site');
    await button('Save').click();
    await page.getByText('Enter a name.').waitFor();
    await field('Author').fill(' Ada ');

    await tab('Site');
    await field('Reading speed').fill('0');
    await button('Save').click();
    await field('Reading speed').and(page.locator(':focus:invalid')).waitFor();
    await field('Reading speed').fill('100');
    await field('Passphrase').fill('short');
    await tab('Post');
    await button('Save').click();
    await page.getByText('Use at least 8 characters.').waitFor();
    expect(await page.getByText('author:').count()).toBe(0);

    await field('Passphrase').fill('long enough');
    await field('Passphrase').press('Enter');
    await page.getByText(/author: "Ada".*signature: /s).waitFor();
  });

  test('the preview shows what the Markdown says, and none of its marks', async () => {
    const { page, note, listed } = await open({ plugins: true });
    const preview = page.getByRole('region', { name: 'Preview' });
    const texts = (selector) => preview.locator(selector).allTextContents();
    await note.fill(
      [
        '[**Ada** &amp; `co`](https://example.com/@ada?a=1&amp;b=2) me@example.com',
        '[login](https://me:secret@example.com/) [script](javascript:void(0)) [relative](a.md)',
        '7. seven\n8. eight',
        '---',
        '0. zero',
        '~~gone~~ &copy; &#35; &amp;lt; \\* `&amp;`',
        '| *One* | `Two` &lt; |\n|-|-|\n| **a** | b |',
        '- [x] **Tight** task\n- [ ] [open](https://example.com/)',
        '* [x] *Loose* task\n\n* plain',
        '# End',
      ].join('\n\n'),
    );
    await preview.getByRole('heading', { name: 'End' }).waitFor();
    const links = preview.getByRole('link');
    expect(await links.evaluateAll((all) => all.map((link) => [link.text, link.href]))).toEqual([
      ['Ada & co', 'https://example.com/@ada?a=1&b=2'],
      ['me@example.com', 'mailto:me@example.com'],
      ['open', 'https://example.com/'],
    ]);
    expect(await preview.getByText('login script relative').count()).toBe(1);
    expect(await preview.locator('ol').evaluateAll((all) => all.map(({ start }) => start))).toEqual([7, 0]);
    expect(await preview.getByRole('separator').count()).toBe(1);
    const struck = preview.getByText('gone', { exact: true });
    expect(await struck.evaluate((text) => getComputedStyle(text).textDecorationLine)).toBe('line-through');
    expect(await preview.getByText('gone © # &lt; * &amp;').count()).toBe(1);
    expect(await texts('th')).toEqual(['One', 'Two <']);
    expect(await texts('ul li')).toEqual(['☑ Tight task', '☐ open', '☑ Loose task', 'plain']);
    expect(await listed('Welcome').locator('small').innerText()).toMatch(
      /^Ada & co login script relative seven/,
    );
  });
});

test('on a phone the palette closes without a keyboard, and a tapped note comes into view', async () => {
  const viewport = { width: 375, height: 600 };
  const { page, button, listed, title } = await open({ viewport, isMobile: true, hasTouch: true });
  const palette = page.getByRole('dialog', { name: 'Commands' });
  for (const close of [() => button('Close').tap(), () => page.touchscreen.tap(5, 590)]) {
    await page.getByRole('button', { name: 'Commands' }).tap();
    await palette.getByRole('combobox').tap();
    await close();
    await palette.waitFor({ state: 'hidden' });
  }

  const editorTop = async () => Math.abs(Math.round((await page.getByRole('main').boundingBox()).y));
  for (const [target, opened] of [
    [listed('Ideas'), 'Ideas'],
    [listed('Ideas'), 'Ideas'],
    [button('New note'), ''],
  ]) {
    await page.evaluate(() => scrollTo(0, 0));
    expect(await editorTop()).toBeGreaterThan(100);
    await target.tap();
    await expect.poll(editorTop).toBe(0);
    expect(await title.inputValue()).toBe(opened);
  }
});

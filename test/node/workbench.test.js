import { execFile } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { promisify } from 'node:util';
import axe from 'axe-core';
import { zipSync } from 'fflate';
import { chromium } from 'playwright';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { serveWorkbench } from '../../examples/workbench/serve.js';
import { findTool } from '../../scripts/tools.js';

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

/** The production build in a fresh profile. Anything that the page's strict policy reports fails the test. */
async function open(options, within = browser) {
  const page = await within.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  page.setDefaultTimeout(20_000);
  await page.goto(workbench.url);
  const button = (name, within = page) => within.getByRole('button', { name });
  await button('81 words').waitFor();
  const chart = async () => {
    await expect.poll(() => page.locator('[part=frame] > div:not([part]):visible').count()).toBe(1);
    for (const frame of page.frames()) if (await frame.locator('.switch').count()) return frame;
    throw new Error('No frame holds the chart.');
  };
  return {
    page,
    button,
    chart,
    problems,
    card: (name) => page.getByRole('region', { name }),
    note: page.getByRole('textbox', { name: 'Note' }),
  };
}

async function askToInstall({ page, button }) {
  await button(/^Plugins/).click();
  await button('Install a plugin').click();
  await page.getByLabel('Address').fill(`${workbench.pluginsUrl}mischief/`);
  await button('Continue').click();
  await page.getByRole('dialog', { name: 'Install Mischief?' }).waitFor();
}

async function drop(page, bytes) {
  const dataTransfer = await page.evaluateHandle(
    (numbers) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(numbers)], 'plugin.zip'));
      return transfer;
    },
    [...bytes],
  );
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

/** Presses Ctrl, Shift and a letter, and says whether the application has acted on that. */
function isTaken(page, key) {
  const init = { key, ctrlKey: true, shiftKey: true, cancelable: true };
  return page.evaluate((given) => !dispatchEvent(new KeyboardEvent('keydown', given)), init);
}

test("typing reaches the plugins, and a plugin's button answers", async () => {
  const { page, button, note, chart, card } = await open();
  await note.fill('');
  await note.pressSequentially('# Hello <b>you</b>');
  await card('Preview').getByRole('heading', { name: 'Hello <b>you</b>' }).waitFor();
  await button('2 words').click();
  await button('18 characters').waitFor();
  await (await chart()).locator('li', { hasText: 'Welcome2' }).waitFor();

  const goal = page.getByLabel('Goal', { exact: true });
  await goal.press('Home');
  await goal.pressSequentially('987');
  await page.getByText('2 of 987150 words').waitFor();
  expect(await goal.evaluate((input) => [input.value, input.selectionStart])).toEqual(['987150', 3]);
  await button('Add 50').click();
  await expect.poll(() => goal.inputValue()).toBe('987200');
});

test('a plugin is installed only with consent, and holds only what was ticked', async () => {
  const app = await open();
  const { page, button, card } = app;
  await askToInstall(app);
  await button('Cancel').click();
  expect(await card('Mischief').count()).toBe(0);

  await askToInstall(app);
  await page.getByLabel('Keep its own data in this browser').uncheck();
  await button('Allow and install').click();
  await card('Mischief').getByText('Running').waitFor();
  await button('Insights').click();
  await button('Store data').click();
  await page.getByText('Refused: CAPABILITY_DENIED').waitFor();
  await button(/^Plugins/).click();
  await card('Mischief').getByText('Refused').click();
  await card('Mischief').getByText('may not use storage').waitFor();
  expect(await card('Mischief').textContent()).toContain(
    'Allowed 1Read the open note, and add to the sidebar',
  );
});

test('an update asks only for what it adds, and what was refused stays refused', async () => {
  const app = await open();
  const { page, button, card } = app;
  await askToInstall(app);
  await page.getByLabel('Keep its own data in this browser').uncheck();
  await button('Allow and install').click();
  await card('Mischief').getByText('Running').waitFor();
  const url = `${workbench.pluginsUrl}mischief/plugin.json`;
  const manifest = await (await fetch(url)).json();
  const update = async (version, more) => {
    const json = { ...manifest, version, capabilities: { ...manifest.capabilities, ...more } };
    await page.route(url, (route) =>
      route.fulfill({ json, headers: { 'access-control-allow-origin': '*' } }),
    );
    await button('Reload', card('Mischief')).click();
  };
  const shown = async (version) => {
    await card('Mischief').getByText(`${version} ·`).waitFor();
    const lines = card('Mischief').locator('details', { hasText: 'Allowed' }).locator('li');
    return (await lines.allTextContents()).sort();
  };
  const held = ['Create notes', 'Read the open note, and add to the sidebar'];

  await update('2.0.0', { commands: ['notes.new', 'notes.delete'] });
  const dialog = page.getByRole('dialog', { name: 'Update Mischief?' });
  await dialog.waitFor();
  expect(await dialog.locator('label').allInnerTexts()).toEqual(['Create notes', 'Delete your notes']);
  await dialog.getByLabel('Delete your notes').uncheck();
  await button('Allow and update').click();
  expect(await shown('2.0.0')).toEqual(held);

  await update('2.1.0', { commands: ['notes.delete', 'notes.new'] });
  expect(await shown('2.1.0')).toEqual(held);

  await update('3.0.0', { commands: ['notes.*'] });
  await button('Cancel', dialog).click();
  await page.getByText('You did not allow it.').waitFor();
  expect(await shown('2.1.0')).toEqual(held);

  await page.reload();
  await button(/^Plugins/).click();
  expect([await shown('2.1.0'), await page.getByRole('dialog').count()]).toEqual([held, 0]);
});

test('the consent dialog says a schedule in words', async () => {
  const app = await open();
  const url = `${workbench.pluginsUrl}mischief/plugin.json`;
  const manifest = await (await fetch(url)).json();
  const contributes = {
    commands: [{ id: 'mischief.tidy', title: 'Tidy up' }],
    schedules: [{ command: 'mischief.tidy', cron: '0 3 * * *', timeZone: 'Europe/Berlin' }],
  };
  await app.page.route(url, (route) =>
    route.fulfill({ json: { ...manifest, contributes }, headers: { 'access-control-allow-origin': '*' } }),
  );
  await askToInstall(app);
  const words = 'Run “Tidy up” by itself: at 03:00, every day (Europe/Berlin)';
  expect(await app.page.getByRole('dialog').locator('label').allInnerTexts()).toContain(words);
  await app.button('Allow and install').click();
  await app.card('Mischief').getByText(words).waitFor({ state: 'attached' });
});

test('a dropped .zip is installed, and outlasts a reload of the page', async () => {
  const { page, button } = await open();
  await drop(page, await (await fetch(`${workbench.pluginsUrl}mischief.zip`)).bytes());
  await button('Allow and install').click();
  await button('Store data').waitFor();
  await page.reload();
  await button('Store data').click();
  await page.getByText('That was allowed.').waitFor();
  await button('Draw a script').click();
  await page.getByText('The plugin “mischief” could not show this.').waitFor();
});

test('a later .zip is an update, and Remove erases the data only if the user says so', async () => {
  const { page, button, card } = await open();
  const install = async (version, verb) => {
    const capabilities = { storage: true, views: ['Toolbar.Right'] };
    const manifest = { name: 'tally', version, entry: 'index.js', capabilities };
    const code = `export const migrate = (ctx) => ctx.storage.update('n', (n = 0) => n + 1);
      export const initialize = (ctx) => void ctx.views.register('Toolbar.Right', async () => ({ type: 'text', text: 'Migrations: ' + await ctx.storage.get('n') }));`;
    await drop(
      page,
      zipSync({ 'plugin.json': Buffer.from(JSON.stringify(manifest)), 'index.js': Buffer.from(code) }),
    );
    await button('Allow and', page.getByRole('dialog', { name: `${verb} tally?` })).click();
  };
  const remove = async (erase) => {
    await button('Remove', card('tally')).click();
    await page.getByLabel('Erase its data').setChecked(erase);
    await button('Remove', page.getByRole('dialog')).click();
    await card('tally').waitFor({ state: 'detached' });
  };
  await button(/^Plugins/).click();
  await install('1.0.0', 'Install');
  await page.getByText('Migrations: 1').waitFor();
  await install('1.1.0', 'Update');
  await page.getByText('Migrations: 2').waitFor();
  await remove(false);
  await install('1.1.0', 'Install');
  await page.getByText('Migrations: 3').waitFor();
  await remove(true);
  await install('1.1.0', 'Install');
  await page.getByText('Migrations: 1').waitFor();
});

test('a server that hangs holds up only what must come from it, and what is disabled stays so in every tab', async () => {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const app = await open({}, context);
  const { page, button, card } = app;
  await askToInstall(app);
  await button('Allow and install').click();
  await card('Mischief').getByText('Running').waitFor();
  await button('Disable', card('Front matter')).click();

  await context.route(/\/(mischief|chart)\//, () => {});
  const other = await open({}, context);
  await other.button('Store data').waitFor();
  await other.button(/^Plugins/).click();
  await other.card('Front matter').getByText('Disabled').waitFor();
  await other.button('Disable', other.card('Mischief')).click();
  await card('Mischief').getByText('Disabled').waitFor();
  await page.reload();
  await button(/^Plugins/).click();
  await card('Mischief').getByText('Disabled').waitFor();
});

test('a tab that is closed in the middle of a migration leaves the old version and its data', async () => {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const zip = (version, migrate) => {
    const manifest = {
      name: 'tally',
      version,
      entry: 'index.js',
      capabilities: { storage: true, views: ['Sidebar'] },
    };
    const code = `export async function migrate(ctx) { await ctx.storage.set('from', '${version}'); ${migrate} }
      export const initialize = (ctx) => void ctx.views.register('Sidebar', async () => ({ type: 'text', text: '${version} on ' + await ctx.storage.get('from') }));`;
    return zipSync({ 'plugin.json': Buffer.from(JSON.stringify(manifest)), 'index.js': Buffer.from(code) });
  };
  const { page, button, card } = await open({}, context);
  await drop(page, zip('1.0.0', ''));
  await button('Allow and install').click();
  await page.getByText('1.0.0 on 1.0.0').waitFor();
  await drop(page, zip('2.0.0', "ctx.log('halfway'); await new Promise(() => {});"));
  await button('Allow and update').click();
  await button(/^Plugins/).click();
  await card('tally').getByText('halfway').waitFor({ state: 'attached' });
  await page.close();
  await (await open({}, context)).page.getByText('1.0.0 on 1.0.0').waitFor();
});

test('a looping plugin is ended while typing goes on, and comes back', async () => {
  const app = await open();
  const { page, button, note, card } = app;
  await askToInstall(app);
  await button('Allow and install').click();
  await button('Insights').click();
  await note.fill('');
  await button('Loop for ever').click();
  const ended = page.getByText('Mischief stopped responding and was ended');
  let words = 0;
  do {
    await note.pressSequentially('on ');
    await button(new RegExp(`^${++words} words`)).waitFor();
  } while (!(await ended.isVisible()));
  expect(words).toBeGreaterThan(1);
  expect(await note.inputValue()).toBe('on '.repeat(words));
  await button(/^Plugins/).click();
  await card('Mischief').getByText('restarted once').waitFor();
  await button('Insights').click();
  await button('Store data').click();
  await page.getByText('That was allowed.').waitFor();
});

test('reload starts a plugin afresh, and disable takes its views away', async () => {
  const { page, button, card } = await open();
  await button('81 words').click();
  await button(/characters/).waitFor();
  await button(/^Plugins/).click();
  await button('Reload', card('Word count')).click();
  await button('81 words').waitFor();
  await card('Word count').getByText('Log 2').waitFor();
  await button('Disable', card('Markdown preview')).click();
  await page.getByText('No plugin shows a preview.').waitFor();
  await button('Enable', card('Markdown preview')).click();
  await card('Preview').getByRole('heading', { name: 'Things to try' }).waitFor();
});

test('the React app in the frame is in the tab order, and keeps its state while its slot is gone', async () => {
  const app = await open();
  const { page, button } = app;
  await askToInstall(app);
  await button('Allow and install').click();
  await button('Insights').click();
  const chart = await app.chart();
  await button('Loop for ever').waitFor();
  const expectFocus = (control) =>
    expect
      .poll(() => control.evaluate((element) => document.hasFocus() && element.matches(':focus')))
      .toBe(true);
  const order = [button('Add 50'), button('Words', chart), button('Lines', chart), button('Loop for ever')];
  await order[0].focus();
  for (const [key, stops] of [
    ['Tab', order.slice(1)],
    ['Shift+Tab', order.slice(0, -1).reverse()],
  ]) {
    for (const stop of stops) {
      await page.keyboard.press(key);
      await expectFocus(stop);
    }
  }
  const { x, y } = await page.locator('[part=frame]').boundingBox();
  await page.mouse.click(x + 200, y + 12);
  await chart.locator('[aria-pressed=true]', { hasText: 'Lines' }).waitFor();
  await button(/^Plugins/).click();
  await button('Insights').click();
  expect(await (await app.chart()).locator('[aria-pressed=true]').textContent()).toBe('Lines');
});

test('the settings form in React is filled in by keyboard, and what it saves outlasts the page', async () => {
  const { page, button, note } = await open();
  const { keyboard } = page;
  const press = async (...keys) => {
    for (const key of keys) await keyboard.press(key);
  };
  const dialog = page.getByRole('dialog', { name: 'Front matter settings From the plugin “front-matter”' });
  const focused = (locator) => locator.and(page.locator(':focus')).waitFor();
  await button('Options').focus();
  await press('ArrowUp', 'ArrowUp', 'Enter');
  await focused(dialog.getByLabel('Author'));
  await press('Shift+Tab', 'ArrowRight', 'Tab', 'ArrowDown', 'Tab');
  await keyboard.type('12');
  await press('Tab');
  await keyboard.type('open');
  await dialog.getByText('Use at least 8 characters.').waitFor();
  await keyboard.type(' sesame');
  await dialog.getByText('Use at least 8 characters.').waitFor({ state: 'hidden' });
  // The author is required, and is in the other tab.
  await press('Enter');
  await focused(dialog.getByLabel('Author'));
  await keyboard.type('Ada');
  await dialog.getByLabel('Date').fill('2030-01-31');
  await dialog.getByRole('slider').focus();
  await press('ArrowLeft', 'Tab', 'Space', 'Enter');
  await focused(button('Options'));

  const signature = createHmac('sha256', 'open sesame')
    .update(await note.inputValue())
    .digest('hex');
  const header = `title = "Welcome" author = "Ada" date = "2030-01-31" summary = "Plugins you need" minutes = 7 draft = true signature = "${signature}"`;
  await page.getByText(header).waitFor();
  await page.reload();
  await page.getByText(header).waitFor();
  expect(await dialog.count()).toBe(0);
});

test("the palette runs a plugin's command by keyboard", async () => {
  const { page } = await open();
  await page.keyboard.press('Control+k');
  await page.keyboard.type('count');
  await page.keyboard.press('Enter');
  await expect.poll(() => page.locator('.toast').textContent()).toBe('word-count: 156 words in 4 notes');
});

test("menus and keys come from a plugin's manifest, and leave with the plugin", async () => {
  const { page, button, card, note } = await open();
  const toast = () => page.locator('.toast').textContent();
  await button('All notes').press('Enter');
  const items = page.getByRole('menu', { name: 'All notes' }).getByRole('menuitem');
  await expect
    .poll(() => items.locator('span').allTextContents())
    .toEqual(['Count the words in all notes', 'Find the longest note']);
  expect(await items.locator('kbd').allTextContents()).toEqual(['', 'Ctrl Shift L']);
  await items.first().and(page.locator(':focus')).waitFor();
  for (const key of ['ArrowUp', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await expect.poll(toast).toBe('word-count: 156 words in 4 notes');
  await button('All notes').and(page.locator(':focus')).waitFor();
  await note.press('Control+Shift+L');
  await expect.poll(toast).toBe('word-count: “Welcome” is the longest, with 81 words');

  await button('Add 50').click();
  await page.getByText('81 of 200 words').waitFor();
  await button('Tools').click();
  await page.getByRole('menuitem', { name: 'Reset the goal' }).click();
  await page.getByText('81 of 150 words').waitFor();

  await button(/^Plugins/).click();
  await button('Disable', card('Word count')).click();
  await button('All notes').waitFor({ state: 'detached' });
  expect(await isTaken(page, 'L')).toBe(false);
  await button('Enable', card('Word count')).click();
  await button('All notes').waitFor();
  expect(await isTaken(page, 'L')).toBe(true);
});

test("a plugin gets no menu item or key for another's command, and a wrong key is refused by its path", async () => {
  const app = await open();
  const { page, button, card } = app;
  await askToInstall(app);
  expect(await isTaken(page, 'L')).toBe(false);
  await button('Allow and install').click();
  await card('Mischief').getByText('Running').waitFor();
  await button('Tools').click();
  expect(await page.getByRole('menuitem').locator('span').allTextContents()).toEqual([
    'Reset the goal',
    'Loop for ever',
  ]);
  expect([await isTaken(page, 'L'), await isTaken(page, 'X')]).toEqual([true, false]);

  const contributes = { keys: [{ command: 'a', key: 'E' }] };
  const manifest = JSON.stringify({ name: 'keys', version: '1.0.0', entry: 'index.js', contributes });
  await drop(page, zipSync({ 'plugin.json': Buffer.from(manifest), 'index.js': Buffer.from('') }));
  await page.getByText('"contributes.keys[0].key": It must be like "Mod+Shift+L"').waitFor();
});

test('a picture is shown on a page whose policy allows no data: image', async () => {
  const { page, button, problems } = await open();
  await page.evaluate(() =>
    document.head.append(
      Object.assign(document.createElement('meta'), {
        httpEquiv: 'Content-Security-Policy',
        content: "img-src 'self'",
      }),
    ),
  );
  const manifest = {
    name: 'picture',
    version: '1.0.0',
    entry: 'index.js',
    capabilities: { views: ['Sidebar'] },
  };
  const code =
    "export const initialize = (ctx) => void ctx.views.register('Sidebar', () => ({ type: 'image', src: 'a.png', alt: 'Corner' }));";
  const png = await page.screenshot({ clip: { x: 0, y: 0, width: 9, height: 9 }, caret: 'initial' });
  await drop(
    page,
    zipSync({
      'plugin.json': Buffer.from(JSON.stringify(manifest)),
      'index.js': Buffer.from(code),
      'a.png': png,
    }),
  );
  await button('Allow and install').click();
  expect(await page.locator('canvas[aria-label=Corner]').getAttribute('width')).toBe('9');
  expect(problems.splice(0)).toEqual([expect.stringContaining('img-src')]);
});

test.each(['light', 'dark'])('every screen passes axe-core in %s', async (colorScheme) => {
  const app = await open({ colorScheme });
  const { page, button } = app;
  const audit = async (target = page, options = {}) => {
    await target.evaluate(axe.source);
    const { violations, passes } = await target.evaluate(
      (given) => globalThis.axe.run(document.body, { preload: false, ...given }),
      options,
    );
    expect(violations.map(({ id, nodes }) => [id, nodes[0].html])).toEqual([]);
    expect(passes.length).toBeGreaterThan(3);
  };
  // A frame's content belongs to the landmark that its slot is in.
  await audit(await app.chart(), { rules: { region: { enabled: false } } });
  await button('All notes').click();
  await audit();
  await page.keyboard.press('Escape');
  await button('Options').click();
  await audit();
  await page.getByRole('menuitem', { name: 'Settings' }).click();
  await page.getByLabel('Author').waitFor();
  await audit();
  await page.getByRole('tab', { name: 'Site' }).click();
  await page.getByLabel('Passphrase').fill('short');
  await page.getByText('Use at least 8 characters.').waitFor();
  await audit();
  await page.keyboard.press('Escape');
  await page.keyboard.press('Control+k');
  await page.getByRole('listbox').waitFor();
  await audit();
  await page.keyboard.press('Escape');
  await button(/^Plugins/).click();
  await audit();
  await button('Install a plugin').click();
  await audit();
  await page.keyboard.press('Escape');
  await askToInstall(app);
  await audit();
});

test('the workbench and its JSX plugins pass the type checker', async () => {
  const checked = promisify(execFile)(process.execPath, [
    'node_modules/typescript/bin/tsc',
    '-p',
    'examples/workbench',
  ]);
  expect(await checked.catch((error) => error)).toEqual({ stdout: '', stderr: '' });
});

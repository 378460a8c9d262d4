import { join } from 'node:path';
import axe from 'axe-core';
import { build, preview } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { newFolder } from '../harness/index.js';
import { ROOT } from '../harness/node.js';
import { newPage } from '../harness/pages.js';
import { node } from '../harness/processes.js';

const root = join(ROOT, 'examples/design-system');

test("the example's components fit the types that Alcove gives them", async () => {
  expect(await node(['node_modules/typescript/bin/tsc', '-p', root])).toMatchObject({ code: 0, stdout: '' });
});

test("a plugin's form is typed in, checked and confirmed in Material UI", async () => {
  const config = {
    root,
    configFile: false,
    logLevel: 'error',
    build: { outDir: newFolder(), emptyOutDir: true },
  };
  await build(config);
  const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } });
  onTestFinished(() => server.close());
  const page = await newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  await page.goto(server.resolvedUrls.local[0]);
  const hasFocus = (locator) =>
    expect.poll(() => locator.evaluate((one) => one.matches(':focus'))).toBe(true);
  const book = page.getByRole('button', { name: 'Book' });
  const [recipient, postcode] = ['Recipient', 'Postcode'].map((name) => page.getByRole('textbox', { name }));

  await postcode.pressSequentially('sw1 1aa');
  for (let step = 0; step < 4; step++) await page.keyboard.press('ArrowLeft');
  await page.keyboard.type('a');
  await expect
    .poll(() => postcode.evaluate((input) => [input.value, input.selectionStart]))
    .toEqual(['SW1A 1AA', 4]);
  expect(await book.evaluate((button) => getComputedStyle(button).backgroundColor)).toBe('rgb(0, 105, 92)');

  await page.getByRole('tab', { name: 'Parcel' }).click();
  await page.getByLabel('Weight in kg').fill('2.05');
  await page.getByRole('combobox').click();
  await page.getByRole('option', { name: 'Express' }).click();
  await page.getByLabel('Insure it').check();
  await book.click();
  await page.getByText('This field is required.').waitFor();
  await hasFocus(recipient);

  await page.keyboard.type('hello world\n');
  const dialog = page.getByRole('dialog', { name: 'Ship to hello world?' });
  await dialog.getByText('From the plugin “shipping”').waitFor();
  await hasFocus(dialog.getByRole('textbox'));
  await page.keyboard.press('Escape');
  await hasFocus(recipient);

  await book.click();
  await hasFocus(dialog.getByRole('textbox'));
  await page.keyboard.type('Ring twice\n');
  await expect
    .poll(() => page.getByRole('cell').allTextContents())
    .toEqual(['hello world', 'SW1A 1AA', '2.05 kg', 'Express', 'yes', 'Ring twice']);
  await hasFocus(book);

  await page.evaluate(axe.source);
  // The colours are Material UI's, and are changing while it animates.
  const { violations } = await page.evaluate(() =>
    globalThis.axe.run({ rules: { 'color-contrast': { enabled: false } } }),
  );
  expect([violations.map(({ id }) => id), problems]).toEqual([[], []]);
});

import { expect, test } from 'vitest';
import { browser, drivenPages } from '../harness/driven-page.js';

const open = drivenPages();

/** WebKit has no `moveBefore`, so its frames are overlays. */
const inSlot = test.runIf(browser !== 'webkit');

const COUNTER = {
  body: '<div style="height: 200px"><input id="first"> <button id="last">0</button></div>',
  code: () => {
    document.querySelector('button').onclick = ({ target }) => target.textContent++;
  },
};
const count = (page) => page.inside(() => document.querySelector('button').textContent);

test.each(['', 'frames="overlay"'])(
  'Tab goes through a frame in reading order, both ways (%s)',
  async (attribute) => {
    const page = await open({
      ...COUNTER,
      page: `<input id="before"><alcove-slot name="Main" ${attribute}></alcove-slot><input id="after"><input>`,
    });
    await expect.poll(page.height).toBe(200);
    const focused = async () =>
      (await page.evaluate(() => document.activeElement.id)) ||
      page.inside(() => document.hasFocus() && document.activeElement.id);
    await page.click(20, 15);
    for (const id of ['first', 'last', 'after']) {
      await page.press('Tab');
      await expect.poll(focused).toBe(id);
    }
    for (const id of ['last', 'first', 'before']) {
      await page.press('Shift', 'Tab');
      await expect.poll(focused).toBe(id);
    }
    if (attribute === '') return;
    // A focus trap calls `focus()` on the stops that it finds. WebKit follows once the user has touched the frame.
    await page.clickOn('#last');
    await page.click(20, 15);
    await expect.poll(focused).toBe('before');
    await page.evaluate(() =>
      document.querySelector('alcove-slot').shadowRoot.querySelector('[tabindex]').focus(),
    );
    await expect.poll(focused).toMatch(/first|last/);
  },
);

inSlot('a frame in a modal dialog takes clicks and keys, and Escape closes the dialog', async () => {
  const page = await open({
    ...COUNTER,
    page: `<dialog style="width: 400px"><alcove-slot name="Main"></alcove-slot><button>Close</button></dialog>
      <script>
        const create = document.createElement.bind(document);
        document.createElement = (tag) => {
          const element = create(tag);
          if (tag === 'iframe') window.focusFrame ??= () => element.focus();
          return element;
        };
      </script>`,
  });
  const isOpen = () => page.evaluate(() => document.querySelector('dialog').open);
  await page.evaluate(() => document.querySelector('dialog').showModal());
  await page.clickOn('button');
  await page.clickOn('input');
  await page.type('hi');
  await expect.poll(() => page.inside(() => document.querySelector('input').value)).toBe('hi');
  expect(await count(page)).toBe('1');
  await page.press('Escape');
  await expect.poll(isOpen).toBe(false);
  await page.click(700, 20);
  await expect.poll(() => page.inside(() => document.hasFocus())).toBe(false);

  // A dialog that opens, or a focus trap, gives the focus to the frame and not to the plugin's document.
  await page.evaluate(() => {
    document.querySelector('dialog').showModal();
    focusFrame();
  });
  await expect.poll(() => page.inside(() => document.hasFocus())).toBe(true);
  await page.press('Escape');
  await expect.poll(isOpen).toBe(false);
});

inSlot('the wheel over a frame scrolls the panel that it is in, under a sticky header', async () => {
  const page = await open({
    ...COUNTER,
    page: `<aside style="position: relative; z-index: 1; width: 400px; height: 260px; overflow: auto">
      <header style="position: sticky; top: 0; z-index: 9; height: 50px; background: gold"></header>
      <alcove-slot name="Main"></alcove-slot><p style="height: 600px"></p></aside>`,
  });
  await page.clickOn('button');
  await page.wheel(100, 150, 100);
  // Chromium scrolls in its compositor. The page learns of that in its next frame, which may not come unless it asks for one.
  const top = () =>
    page.evaluate(() => new Promise(requestAnimationFrame)).then(async () => (await page.box()).y);
  await expect.poll(top).toBeLessThan(20);
  expect(await page.evaluate(() => document.elementFromPoint(100, 30).localName)).toBe('header');
});

test('a frame is scaled with its container', async () => {
  const page = await open({
    ...COUNTER,
    page: '<div style="width: 400px; transform: scale(0.5); transform-origin: 0 0"><alcove-slot name="Main"></alcove-slot></div>',
  });
  await page.clickOn('button');
  await expect.poll(() => count(page)).toBe('1');
  expect([await page.inside(() => innerWidth), (await page.box()).width]).toEqual([400, 200]);
});

test('of two places, one has the frame, and the other says so and can take it', async () => {
  const page = await open({ ...COUNTER, frame: { title: 'Counter' } });
  await page.evaluate(() => {
    const first = document.querySelector('alcove-slot');
    first.after(Object.assign(first.cloneNode(), { host }));
  });
  const texts = () =>
    page.evaluate(() =>
      [...document.querySelectorAll('alcove-slot')].map(({ shadowRoot }) => shadowRoot.textContent),
    );
  const notice = '“Counter” is shown in another place.Show it here';
  await expect.poll(texts).toEqual([notice, '']);
  await page.clickOn('button');
  await page.evaluate(() => document.querySelector('alcove-slot').shadowRoot.querySelector('button').click());
  await expect.poll(texts).toEqual(['', notice]);
  expect([await count(page), await page.restarts()]).toEqual(['1', 0]);
});

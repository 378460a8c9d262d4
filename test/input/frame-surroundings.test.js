// Plugins on pages that have a library or a header which bears on frames.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { browser, drivenPages } from '../harness/driven-page.js';
import { serve, uniqueId } from '../harness/web.js';

const open = drivenPages();
const read = (name) => readFileSync(createRequire(import.meta.url).resolve(name));

/** WebKit has no `moveBefore`, so its frames are overlays, and nothing is wrapped. */
const inSlot = test.runIf(browser !== 'webkit');
const inChromium = test.runIf(browser === 'chromium');

/** `changed()` names the methods and setters of the DOM that are not what they were when the page began. */
const WATCHED_PAGE = `<div id="panel"><alcove-slot name="Main"></alcove-slot></div><script>
  const methods = () =>
    [Node, Element, HTMLElement, CharacterData, Document, DocumentFragment, ShadowRoot, Range, HTMLTableElement, HTMLTableSectionElement]
      .flatMap(({ name, prototype }) => Object.entries(Object.getOwnPropertyDescriptors(prototype))
        .map(([key, { set, value }]) => [name + '.' + key, set ?? value]));
  const natives = new Map(methods());
  window.changed = () => methods().filter(([name, method]) => natives.get(name) !== method).map(([name]) => name);
  window.panel = document.getElementById('panel');
</script>`;

async function watchedPage() {
  const page = await open({ page: WATCHED_PAGE, body: '<div style="height: 50px"></div>' });
  return { ...page, changed: () => page.evaluate(() => changed()) };
}

inSlot(
  "the DOM's methods are wrapped only while a frame has a place, and a move keeps the wrappers",
  async () => {
    const page = await watchedPage();
    expect(await page.changed()).toContain('Node.removeChild');
    const kept = await page.evaluate(async () => {
      const wrapper = Node.prototype.removeChild;
      document.body.append(document.body.removeChild(panel));
      await new Promise(requestAnimationFrame);
      return Node.prototype.removeChild === wrapper;
    });
    expect(kept).toBe(true);

    for (let round = 0; round < 2; round++) {
      await page.evaluate(() => panel.remove());
      await expect.poll(page.changed).toEqual([]);
      await page.evaluate(() => document.body.append(panel));
      await expect.poll(page.changed).toContain('Element.innerHTML');
    }
    expect(await page.restarts()).toBe(0);
    await page.evaluate(() => host.shutdown());
    expect(await page.changed()).toEqual([]);
  },
);

inSlot(
  'a library that has wrapped the same method later keeps its wrapper, and may take it off',
  async () => {
    const page = await watchedPage();
    await page.evaluate(() => {
      const { remove } = Element.prototype;
      window.removed = [];
      window.theirs = function () {
        if (this.id) removed.push(this.id);
        remove.call(this);
      };
      Element.prototype.remove = theirs;
      window.takeOff = () => Object.assign(Element.prototype, { remove }) && null;
    });
    const remount = async () => {
      await page.evaluate(() => document.body.append(panel));
      await expect.poll(page.changed).toContain('Node.removeChild');
      await page.evaluate(() => panel.remove());
      await expect.poll(page.changed).not.toContain('Node.removeChild');
    };
    await remount();
    await remount();
    expect(
      await page.evaluate(() => [Element.prototype.remove === theirs, removed, panel.isConnected]),
    ).toEqual([true, ['panel', 'panel'], false]);
    await page.evaluate(() => takeOff());
    await remount();
    expect([await page.changed(), await page.restarts()]).toEqual([[], 0]);
  },
);

// Firefox's driver cannot await the promises of zone.js.
inChromium('a frame outlasts a removal in the middle of which zone.js runs microtasks', async () => {
  const zone = `/${uniqueId()}.js`;
  await serve(zone, read('zone.js'));
  const page = await open({
    page: `<script src="${zone}"></script><div id="panel"><input><alcove-slot name="Main"></alcove-slot></div>`,
    body: '<div style="height: 50px"></div>',
    code: () => Object.assign(globalThis, { kept: Math.random() }),
  });
  const kept = await page.inside(() => globalThis.kept);
  await page.evaluate(() => {
    window.panel = document.getElementById('panel');
    document.addEventListener('focusout', () => {});
  });
  // What the move leaves to a microtask runs inside the removal.
  const moveAndRemove = () => {
    document.body.append(panel);
    panel.querySelector('input').focus();
    panel.remove();
  };
  for (const remove of [() => void document.body.removeChild(panel), moveAndRemove]) {
    await page.click(20, 15);
    expect(await page.evaluate(() => document.activeElement.localName)).toBe('input');
    await page.evaluate(remove);
    await page.evaluate(() => document.body.append(panel));
    await expect.poll(() => page.height().catch(() => 0)).toBe(50);
    expect([await page.inside(() => globalThis.kept), await page.restarts()]).toEqual([kept, 0]);
  }
});

const EMBEDDER = { 'cross-origin-embedder-policy': 'require-corp' };
const ISOLATED = { ...EMBEDDER, 'cross-origin-opener-policy': 'same-origin' };

async function serveSandbox(headers) {
  const path = `/${uniqueId()}.html`;
  await serve(path, read('alcove/sandbox.html'), headers);
  return path;
}

/** Starts a plugin in a worker and one in a document, and gives the name of each, or else its error. */
async function outcomesWith(sandboxUrl) {
  const grant = { dom: true };
  const host = new window.host.constructor({ ...(sandboxUrl && { sandboxUrl }), grant, logLevel: 'silent' });
  const sources = [{}, grant].map((capabilities, index) => ({
    files: {
      'plugin.json': JSON.stringify({ name: `p${index}`, version: '1.0.0', entry: 'index.js', capabilities }),
      'index.js': 'export function initialize() {}',
    },
  }));
  await host.loadPlugins(sources);
  const { ok, failed } = await host.bootstrapAllAtRoot();
  await host.shutdown();
  return [...ok, ...failed.map(({ error }) => error.message)];
}

test('plugins start on an isolated page, with the headers that the docs give for sandbox.html', async () => {
  const page = await open({ headers: ISOLATED });
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  const headers = { ...EMBEDDER, 'cross-origin-resource-policy': 'cross-origin' };
  const expected =
    browser === 'webkit'
      ? ['p1', expect.stringMatching(/Embedder-Policy.*WebKit.*iframeSandbox/)]
      : ['p0', 'p1'];
  for (const sandboxUrl of [null, await serveSandbox(headers)])
    expect(await page.evaluate(outcomesWith, sandboxUrl), sandboxUrl).toEqual(expected);
});

// The words are the same in every browser, and Firefox takes 20 seconds to give a blocked frame up.
inChromium.each([
  [ISOLATED, /Since the page has a Cross-Origin-Embedder-Policy.*Content-Security-Policy/],
  [EMBEDDER, /Content-Security-Policy.*If the page has a Cross-Origin-Embedder-Policy/],
])('without them, the error names the header (%#)', async (headers, advice) => {
  const page = await open({ headers });
  const messages = await page.evaluate(outcomesWith, await serveSandbox({}));
  expect(messages).toEqual([expect.stringMatching(advice), expect.stringMatching(advice)]);
});

import { afterAll, beforeAll, expect, inject } from 'vitest';
import { drive } from './driver.js';
import { origins, serve, uniqueId } from './web.js';

export const browser = inject('drivenBrowser');

const GRANT = { views: ['*'], dom: true };

const pageScript = (grant) => `
  import { Host } from '/dist/browser/index.js';
  import { iframeSandbox } from '/dist/browser/iframe.js';
  import '/dist/views/element.js';
  window.lines = [];
  window.host = new Host({ logger: { log: (line) => lines.push(line) }, grant: ${JSON.stringify(grant)}, sandboxes: [iframeSandbox({ warm: false })], onError: 'throw' });
  window.refusals = [];
  host.hooks.on('plugin:refused', (refusal) => void refusals.push(refusal));
  for (const slot of document.querySelectorAll('alcove-slot')) slot.host = host;
  window.ready = host.loadPlugins(['./plugin/']).then(() => host.bootstrapAllAtRoot());`;

const pluginCode = (body, frame, code) => `
  export function initialize(ctx) {
    document.body.innerHTML = ${JSON.stringify(body)};
    ctx.views.register('Main', () => (${JSON.stringify({ type: 'frame', ...frame })}));
    ctx.commands.register('framed.run', (code, args) => new Function('return ' + code)()(...args));
    // The slot sends the theme once it shows the document.
    globalThis.shown = new Promise((resolve) => addEventListener('alcove-theme', () => resolve()));
    (${code})(ctx);
  }`;

/** One browser for the file. The result opens a page in it whose plugin, `framed`, shows `body` in the slot `Main`. */
export function drivenPages() {
  let driver;
  beforeAll(async () => {
    driver = await drive(browser);
  });
  afterAll(() => driver.close());

  return async function open({
    page = '<alcove-slot name="Main" style="width: 400px"></alcove-slot>',
    body = '',
    frame = {},
    code = () => {},
    files = {},
    capabilities = {},
    grant = capabilities,
    headers,
  }) {
    const folder = `/${uniqueId()}/`;
    const manifest = {
      name: 'framed',
      version: '1.0.0',
      entry: 'index.js',
      capabilities: { ...GRANT, ...capabilities },
    };
    const own = {
      'plugin.json': JSON.stringify(manifest),
      'index.js': pluginCode(body, frame, code),
      ...files,
    };
    const html = `<!doctype html><html lang="en"><meta charset="utf-8"><title>Page</title>${page}<script type="module">${pageScript({ ...GRANT, ...grant })}</script>`;
    await Promise.all([
      serve(`${folder}index.html`, html, headers),
      ...Object.entries(own).map(([name, content]) => serve(`${folder}plugin/${name}`, content)),
    ]);
    await driver.goto(`${origins.plugins}${folder}index.html?note=secret#secret`);
    const { evaluate } = driver;
    await expect.poll(() => evaluate(() => window.ready?.then(() => true))).toBe(true);
    const inside = (run, ...args) =>
      evaluate((text, given) => host.commands.run('framed.run', text, given), String(run), args);
    await inside(() => globalThis.shown);
    const box = () =>
      evaluate(() => {
        const slot = [...document.querySelectorAll('alcove-slot')].at(-1);
        return slot.shadowRoot.querySelector('[part~=frame]').getBoundingClientRect().toJSON();
      });
    return {
      ...driver,
      inside,
      box,
      height: async () => (await box()).height,
      restarts: () => evaluate(() => host.plugins.get('framed').stats.restarts),
      refusals: () => evaluate(() => refusals),
      /** Clicks an element of the plugin's document, and waits until its frame has the focus. */
      async clickOn(selector) {
        const where = async () => {
          const [outer, inner] = await Promise.all([
            box(),
            inside(
              (own) => [innerWidth, document.querySelector(own).getBoundingClientRect().toJSON()],
              selector,
            ),
          ]);
          const [width, { x, y, height }] = inner;
          const scale = outer.width / width;
          return [outer.x + (x + 4) * scale, outer.y + (y + height / 2) * scale];
        };
        await inside((own) => {
          globalThis.pointed = false;
          document
            .querySelector(own)
            .addEventListener('pointermove', () => Object.assign(globalThis, { pointed: true }));
        }, selector);
        // Which frame is under the pointer is known only after the next paint.
        let moves = 0;
        await expect
          .poll(async () => {
            const [x, y] = await where();
            await driver.move(x + (moves++ % 2), y);
            return inside(() => globalThis.pointed);
          })
          .toBe(true);
        await driver.click(...(await where()));
        // The frame's process tells the page that it has the focus. A click that reached the page sooner would be undone.
        await expect
          .poll(() => evaluate(() => document.activeElement.matches('alcove-slot, [data-alcove-sandbox]')))
          .toBe(true);
      },
    };
  };
}

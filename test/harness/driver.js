// Drives a browser with real input, in the same way in Chromium, Firefox and WebKit.
import { launch } from 'puppeteer-core';
import { findTool } from '../../scripts/tools.js';
import { launchWebKit } from './webkit.js';

const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];

const OPTIONS = {
  // Chromium on a desktop runs sandboxed frames in another process, and Puppeteer turns that off.
  chromium: { args: [...asRoot, '--enable-features=IsolateSandboxedIframes'] },
  firefox: { browser: 'firefox' },
};

const WEBDRIVER_KEYS = {
  Backspace: '\uE003',
  Tab: '\uE004',
  Enter: '\uE006',
  Shift: '\uE008',
  Control: '\uE009',
  Alt: '\uE00A',
  Escape: '\uE00C',
  End: '\uE010',
  Home: '\uE011',
  ArrowLeft: '\uE012',
  ArrowUp: '\uE013',
  ArrowRight: '\uE014',
  ArrowDown: '\uE015',
};

async function withPuppeteer(name) {
  const browser = await launch({ ...OPTIONS[name], executablePath: await findTool(name) });
  const page = await browser.newPage();
  return {
    debuggerUrl: browser.wsEndpoint(),
    goto: (url) => page.goto(url),
    evaluate: (code, ...args) => page.evaluate(code, ...args),
    move: (x, y) => page.mouse.move(x, y),
    click: (x, y) => page.mouse.click(x, y),
    async wheel(x, y, deltaY) {
      await page.mouse.move(x, y);
      await page.mouse.wheel({ deltaY });
    },
    async press(...keys) {
      for (const key of keys) await page.keyboard.down(key);
      for (const key of keys.toReversed()) await page.keyboard.up(key);
    },
    type: (text) => page.keyboard.type(text),
    screenshot: () => page.screenshot(),
    async closeOtherTabs() {
      const others = (await browser.pages()).filter((other) => other !== page);
      await Promise.all(others.map((other) => other.close()));
      await page.bringToFront();
    },
    close: () => browser.close(),
  };
}

async function withWebDriver() {
  const { command, goto, close } = await launchWebKit();
  const act = (type, actions) => command('actions', { actions: [{ type, id: type, actions }] });
  const keys = (type, names) => names.map((name) => ({ type, value: WEBDRIVER_KEYS[name] ?? name }));
  const own = await command('window');
  return {
    goto,
    evaluate: (code, ...args) => command('execute/sync', { script: `return (${code})(...arguments)`, args }),
    move: (x, y) => act('pointer', [{ type: 'pointerMove', x: Math.round(x), y: Math.round(y) }]),
    click: (x, y) =>
      act('pointer', [
        { type: 'pointerMove', x: Math.round(x), y: Math.round(y) },
        { type: 'pointerDown', button: 0 },
        { type: 'pointerUp', button: 0 },
      ]),
    wheel: (x, y, deltaY) =>
      act('wheel', [{ type: 'scroll', x: Math.round(x), y: Math.round(y), deltaX: 0, deltaY }]),
    press: (...names) => act('key', [...keys('keyDown', names), ...keys('keyUp', names.toReversed())]),
    type: (text) =>
      act(
        'key',
        [...text].flatMap((char) => [...keys('keyDown', [char]), ...keys('keyUp', [char])]),
      ),
    screenshot: async () => Buffer.from(await command('screenshot'), 'base64'),
    async closeOtherTabs() {
      for (const handle of await command('window/handles')) {
        if (handle === own) continue;
        await command('window', { handle });
        await command('window', undefined, 'DELETE');
      }
      await command('window', { handle: own });
    },
    close,
  };
}

/**
 * Gives `goto(url)`, `evaluate(code, ...args)`, `move(x, y)`, `click(x, y)`, `wheel(x, y, deltaY)`, `press(...keys)` for keys
 * held together, `type(text)`, `screenshot()`, `closeOtherTabs()` and `close()`. Chromium also gives its `debuggerUrl`.
 */
export const drive = (name) => (name === 'webkit' ? withWebDriver() : withPuppeteer(name));

// Opens Vitest's page in the system's own browsers.
import { once } from 'node:events';
import { defineBrowserProvider } from '@vitest/browser';
import { launch } from 'puppeteer-core';
import { findTool } from '../../scripts/tools.js';
import { launchWebKit } from './webkit.js';

function provider(name, start) {
  return defineBrowserProvider({
    name,
    providerFactory(project) {
      let browser;
      // No test depends on the window's size, but Vitest sets it before each file.
      project.browser.registerCommand('__vitest_viewport', () => {});
      return {
        name,
        supportsParallelism: false,
        getCommandsContext: () => ({}),
        async openPage(_session, url) {
          browser ??= await start();
          await browser.goto(url);
        },
        close: async () => browser?.close(),
      };
    },
  });
}

/**
 * Puppeteer only opens the page. While it is connected it pauses and instruments each frame and worker, which
 * takes longer than most tests, and which no user's browser does.
 */
const puppeteer = (tool, options) =>
  provider(tool, async () => {
    const browser = await launch({ ...options, executablePath: await findTool(tool) });
    const child = browser.process();
    return {
      async goto(url) {
        await (await browser.newPage()).goto(url);
        await browser.disconnect();
      },
      async close() {
        // It is the leader of a group of its own.
        process.kill(-child.pid, 'SIGKILL');
        await once(child, 'exit');
      },
    };
  });

const asRoot = process.getuid?.() === 0 ? ['--no-sandbox'] : [];

export const providers = {
  // Chromium on a desktop runs sandboxed frames in another process, and Puppeteer turns that off.
  chromium: puppeteer('chromium', { args: [...asRoot, '--enable-features=IsolateSandboxedIframes'] }),
  firefox: puppeteer('firefox', { browser: 'firefox' }),
  webkit: provider('webkit', launchWebKit),
};

export const chromiumInOneProcess = puppeteer('chromium', {
  args: [...asRoot, '--disable-features=IsolateSandboxedIframes'],
});

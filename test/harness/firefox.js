// Playwright drives only its own build of Firefox, so the stock one is driven by Puppeteer.
import { defineBrowserProvider } from '@vitest/browser';
import { launch } from 'puppeteer-core';
import { findTool } from '../../scripts/tools.js';

export const firefox = defineBrowserProvider({
  name: 'puppeteer',
  providerFactory(project) {
    let browser;
    // No test depends on the window's size, but Vitest sets it before each file.
    project.browser.registerCommand('__vitest_viewport', () => {});
    return {
      name: 'puppeteer',
      supportsParallelism: false,
      getCommandsContext: () => ({}),
      async openPage(_session, url) {
        browser ??= await launch({ browser: 'firefox', executablePath: await findTool('firefox') });
        await (await browser.newPage()).goto(url);
      },
      close: async () => browser?.close(),
    };
  },
});

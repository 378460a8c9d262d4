// Playwright drives only its own builds of Firefox and WebKit. These providers let Vitest use the system's.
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

export const firefox = provider('puppeteer', async () => {
  const browser = await launch({ browser: 'firefox', executablePath: await findTool('firefox') });
  return { goto: async (url) => (await browser.newPage()).goto(url), close: () => browser.close() };
});

export const webkit = provider('webdriver', launchWebKit);

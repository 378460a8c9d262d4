import { playwright } from '@vitest/browser-playwright';
import { defineConfig } from 'vitest/config';
import { findTool } from './scripts/tools.js';
import { inBrowser, onNode, shared } from './test/harness/projects.js';

const chromium = playwright({
  launchOptions: { executablePath: await findTool('chromium'), args: ['--disable-background-networking'] },
});

export default defineConfig({
  test: {
    ...shared,
    projects: [
      onNode('unit', ['packages/*/test/**/*.test.js']),
      onNode('isolate', ['test/conformance/**/*.test.js', 'test/node/**/*.test.js']),
      inBrowser('worker', 'chromium', chromium),
      inBrowser('iframe', 'chromium', chromium),
    ],
  },
});

import { defineConfig } from 'vitest/config';
import { inBrowser, shared } from './test/harness/projects.js';
import { firefox } from './test/harness/stock-browsers.js';

export default defineConfig({
  test: {
    ...shared,
    projects: [inBrowser('worker', 'firefox', firefox), inBrowser('iframe', 'firefox', firefox)],
  },
});

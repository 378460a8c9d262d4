import { defineConfig } from 'vitest/config';
import { inBrowser, shared } from './test/harness/projects.js';
import { webkit } from './test/harness/stock-browsers.js';

export default defineConfig({
  test: {
    ...shared,
    projects: [inBrowser('worker', 'webkit', webkit), inBrowser('iframe', 'webkit', webkit)],
  },
});

import { defineConfig } from 'vitest/config';
import { firefox } from './test/harness/firefox.js';
import { inBrowser, shared } from './test/harness/projects.js';

export default defineConfig({
  test: {
    ...shared,
    projects: [inBrowser('worker', 'firefox', firefox), inBrowser('iframe', 'firefox', firefox)],
  },
});

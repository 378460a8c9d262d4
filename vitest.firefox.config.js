import { defineConfig } from 'vitest/config';
import { inBrowser, shared, withInput } from './test/harness/projects.js';

export default defineConfig({
  test: {
    ...shared,
    projects: [inBrowser('worker', 'firefox'), inBrowser('iframe', 'firefox'), withInput('firefox')],
  },
});

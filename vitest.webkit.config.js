import { defineConfig } from 'vitest/config';
import { inBrowser, shared, withInput } from './test/harness/projects.js';

export default defineConfig({
  test: {
    ...shared,
    // Each file of input tests starts a browser of its own.
    maxWorkers: 1,
    projects: [inBrowser('worker', 'webkit'), inBrowser('iframe', 'webkit'), withInput('webkit')],
  },
});

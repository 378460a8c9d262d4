import { defineConfig } from 'vitest/config';
import { inBrowser, inOneProcess, onNode, shared, withInput } from './test/harness/projects.js';

/** Its host is in a page, so it need not run again under another Node. */
const WORKBENCH = 'test/node/workbench.test.js';
/** It mostly waits for Redis. The other cluster tests run under each Node. */
const CLUSTER = 'test/node/cluster.test.js';

export default defineConfig({
  test: {
    ...shared,
    projects: [
      onNode('unit', ['packages/*/test/**/*.test.js']),
      onNode('isolate', ['test/conformance/**/*.test.js'], { provide: { shareRunner: true } }),
      onNode('node', ['test/node/**/*.test.js'], { exclude: [WORKBENCH, CLUSTER] }),
      onNode('workbench', [WORKBENCH]),
      onNode('cluster', [CLUSTER]),
      inBrowser('worker', 'chromium'),
      inBrowser('iframe', 'chromium'),
      inOneProcess(),
      withInput('chromium'),
    ],
  },
});

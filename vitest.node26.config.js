import { defineConfig } from 'vitest/config';
import { HOST_LOGIC, inIsolates, nodeOnly, shared } from './test/harness/projects.js';

/** The workbench's host is in a page, and `cluster` mostly waits for Redis. The other cluster tests run here too. */
const ON_NODE_24_ONLY = [
  'test/node/{cluster,workbench,workbench-notes}.test.js',
  // Their runners start from Node 24 under any host, as `error-places.test.js` shows.
  'test/node/debugging*.test.js',
];

export default defineConfig({
  test: {
    ...shared,
    projects: [inIsolates(HOST_LOGIC), ...nodeOnly(ON_NODE_24_ONLY)],
  },
});

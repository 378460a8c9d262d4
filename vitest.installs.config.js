import { defineConfig } from 'vitest/config';
import { onNode, shared } from './test/harness/projects.js';

/** Most of the time goes to the registry. */
const timeouts = { testTimeout: 600_000, hookTimeout: 600_000 };

export default defineConfig({
  test: { ...shared, projects: [onNode('installs', ['test/installs/*.test.js'], timeouts)] },
});

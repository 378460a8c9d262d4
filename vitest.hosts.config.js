import { defineConfig } from 'vitest/config';
import { onNode, shared } from './test/harness/projects.js';

/** An install waits for the registry, and one test runs many others. */
const timeouts = { testTimeout: 300_000 };

export default defineConfig({
  test: { ...shared, projects: [onNode('hosts', ['test/hosts/*.test.js'], timeouts)] },
});

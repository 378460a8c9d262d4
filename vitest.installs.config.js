import { defineConfig } from 'vitest/config';
import { onNode, shared } from './test/harness/projects.js';

const installs = onNode('installs', ['test/installs/*.test.js']);
// Most of the time goes to the registry.
Object.assign(installs.test, { testTimeout: 600_000, hookTimeout: 600_000 });

export default defineConfig({ test: { ...shared, projects: [installs] } });

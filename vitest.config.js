import { defineConfig } from 'vitest/config';
import {
  inBrowser,
  inIsolates,
  inOneProcess,
  inWorkspaces,
  nodeOnly,
  shared,
  withInput,
} from './test/harness/projects.js';

export default defineConfig({
  test: {
    ...shared,
    projects: [
      ...inWorkspaces(),
      inIsolates(),
      ...nodeOnly(),
      inBrowser('worker', 'chromium'),
      inBrowser('iframe', 'chromium'),
      inOneProcess(),
      withInput('chromium'),
    ],
  },
});

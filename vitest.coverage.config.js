// Counts which statements of the host the tests run, on Node and in Chromium's page. It needs `build.js --source-maps`.
import { defineConfig } from 'vitest/config';
import base from './vitest.config.js';

/** Vitest can count only in code that it loads itself. */
const counted = (project) => ({
  ...project,
  test: { ...project.test, server: { deps: { inline: [/\/dist\/(node|browser|views)\//] } } },
});

export default defineConfig({
  test: {
    ...base.test,
    projects: base.test.projects.map(counted),
    coverage: {
      enabled: true,
      provider: 'istanbul',
      exclude: ['**/node_modules/**', '**/test/**', 'test-plugins/**', 'examples/**', 'scripts/**'],
      excludeAfterRemap: true,
      reportOnFailure: true,
      reporter: ['text-summary', 'html', 'json'],
    },
  },
});

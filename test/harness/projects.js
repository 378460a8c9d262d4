import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** One file at a time: several tests spin a core on purpose, and would starve the others. */
export const shared = { globalSetup: path('./servers.js'), maxWorkers: 1 };

const timeouts = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 20_000, interval: 20 } },
};

export function onNode(name, include) {
  return {
    resolve: { alias: { '#platform': path('./node.js') } },
    test: { name, include, ...timeouts, server: { deps: { external: [/\/dist\//] } } },
  };
}

/** The conformance suite and the browser's own tests, with plugins in one kind of sandbox. */
export function inBrowser(sandbox, browser, provider) {
  return {
    resolve: { alias: { '#platform': path('./browser.js') } },
    oxc: { target: 'es2024' },
    optimizeDeps: { entries: ['test/conformance/**/*.js', 'test/browser/**/*.js'] },
    test: {
      name: sandbox,
      include: ['test/conformance/**/*.test.js', 'test/browser/**/*.test.js'],
      ...timeouts,
      provide: { sandbox, browser },
      browser: {
        enabled: true,
        headless: true,
        screenshotFailures: false,
        provider,
        instances: [{ browser, name: sandbox }],
      },
    },
  };
}

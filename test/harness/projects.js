import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';
import { chromiumInOneProcess, providers } from './browser-providers.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** One file at a time: several tests spin a core on purpose, and would starve the others. */
export const shared = { globalSetup: path('./servers.js'), maxWorkers: 1 };

const timeouts = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 20_000, interval: 20 } },
};

export function onNode(name, include, options = {}) {
  return {
    resolve: { alias: { '#platform': path('./node.js') } },
    test: { name, include, ...timeouts, server: { deps: { external: [/\/dist\//] } }, ...options },
  };
}

/** The tests that need a real pointer and keyboard. They run on Node, and drive the browser from outside. */
export function withInput(browser) {
  return onNode('input', ['test/input/**/*.test.js'], { provide: { drivenBrowser: browser } });
}

/** WebKit cannot parse `await using`, so it is compiled away, as an application's bundler would. */
const compileUsing = {
  name: 'compile-using',
  transform: (code, id) =>
    id.endsWith('.test.js') && code.includes('await using')
      ? transform(code, { supported: { using: false }, sourcemap: true, sourcefile: id })
      : undefined,
};

function excluded(sandbox, browser) {
  // Those files start their plugins in iframes, whatever the project's sandbox is.
  if (sandbox === 'worker') return ['test/browser/frame-*.test.js'];
  // These test the host's own order or the page's own code. They run in every browser, and in every sandbox.
  return browser === 'chromium'
    ? []
    : [
        'test/conformance/{mailbox,model,operations,reload,shutdown,signing,tenants}.test.js',
        'test/conformance/{calls,contracts,hooks,lazy,lifecycle,other-loaders,services,sources}.test.js',
        'test/browser/{forms,indexed-db,slot,view-bindings}.test.js',
      ];
}

/** The conformance suite and the browser's own tests, with plugins in one kind of sandbox. */
export function inBrowser(sandbox, browser) {
  return {
    resolve: { alias: { '#platform': path('./browser.js') } },
    plugins: [compileUsing],
    optimizeDeps: { entries: ['test/conformance/**/*.js', 'test/browser/**/*.js'] },
    test: {
      name: sandbox,
      include: ['test/conformance/**/*.test.js', 'test/browser/**/*.test.js'],
      exclude: excluded(sandbox, browser),
      ...timeouts,
      provide: { sandbox, browser },
      setupFiles: browser === 'chromium' ? [path('./warm-frame.js')] : [],
      browser: {
        enabled: true,
        headless: true,
        screenshotFailures: false,
        provider: providers[browser],
        instances: [{ browser, name: sandbox }],
      },
    },
  };
}

/** Where a frame shares the page's heap, minor collections can pass for the full one that references wait for. */
export function inOneProcess() {
  const project = inBrowser('iframe', 'chromium');
  const name = 'one-process';
  Object.assign(project.test, { name, include: ['test/conformance/values.test.js'] });
  Object.assign(project.test.browser, {
    provider: chromiumInOneProcess,
    instances: [{ browser: 'chromium', name }],
  });
  return project;
}

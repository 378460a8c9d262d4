import { fileURLToPath } from 'node:url';
import { transform } from 'esbuild';
import { chromiumInOneProcess, providers } from './browser-providers.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

/** Two files at a time on Node, and a browser runs one beside those. */
export const shared = { globalSetup: path('./servers.js'), maxWorkers: 2 };

/** These test what the host decides, which no engine has a part in. They run once on Node, and once in a browser. */
export const HOST_LOGIC = [
  'test/conformance/{background,commands,contracts,hooks,installs-shared,installs-tenants,lazy,mailbox,model,operations}.test.js',
  'test/conformance/{other-loaders,reload,schedules,services,shutdown,stops,tenants,usage}.test.js',
];

/** These test the page's own code, where engines differ and sandboxes do not. They run once in each browser. */
const PAGE_LOGIC = [
  'test/browser/{forms,indexed-db,own-components,slot,slot-text,view-bindings}.test.js',
  'test/conformance/{calls,lifecycle,signing,sources}.test.js',
];

const timeouts = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  expect: { poll: { timeout: 20_000, interval: 20 } },
};

const SHARED_RUNNER = { provide: { shareRunner: true } };

export function onNode(name, include, options = {}) {
  return {
    // `alcove` is the root's own name, which a test in a workspace finds only if it is resolved from the root.
    resolve: { alias: { '#platform': path('./node.js') }, dedupe: ['alcove'] },
    test: { name, include, ...timeouts, server: { deps: { external: [/\/dist\//] } }, ...options },
  };
}

/** The conformance suite, with plugins in isolates. */
export function inIsolates(exclude = []) {
  // No file leaves anything in its process, so the files share processes too.
  return onNode('isolate', ['test/conformance/**/*.test.js'], { exclude, ...SHARED_RUNNER, isolate: false });
}

/** The tests of Node alone. Those in `runners` look at runner processes or end them, so each host there has its own. */
export function nodeOnly(exclude = []) {
  const runners = [
    'test/node/{code-cache,collection,off-heap,platforms,runner-memory,runners,spares,wall}.test.js',
  ];
  return [
    onNode('node', ['test/node/**/*.test.js'], { exclude: [...runners, ...exclude], ...SHARED_RUNNER }),
    onNode('runners', runners),
  ];
}

/** The workspaces' own tests. */
export function inWorkspaces() {
  const runners = ['packages/sandbox-node/test/*.test.js'];
  return [
    onNode('unit', ['packages/*/test/**/*.test.js'], { exclude: runners, ...SHARED_RUNNER }),
    onNode('sandbox-node', runners),
  ];
}

/** The tests that need a real pointer and keyboard. They run on Node, and drive the browser from outside. */
export function withInput(browser) {
  return onNode('input', ['test/input/**/*.test.js'], { provide: { drivenBrowser: browser } });
}

/** WebKit and Node 22 cannot parse `await using`, so it is compiled away, as an application's bundler would. */
export const compileUsing = {
  name: 'compile-using',
  transform: (code, id) =>
    id.endsWith('.test.js') && code.includes('await using')
      ? transform(code, { supported: { using: false }, sourcemap: true, sourcefile: id })
      : undefined,
};

function excluded(sandbox, browser) {
  if (sandbox === 'iframe') return [...HOST_LOGIC, ...PAGE_LOGIC];
  // The tests of frames start their plugins in iframes, whatever the project's sandbox is.
  return ['test/browser/frame-*.test.js', ...(browser === 'chromium' ? [] : HOST_LOGIC)];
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

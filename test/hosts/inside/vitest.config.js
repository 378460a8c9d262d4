// The tests that `../inside.test.js` runs with Vitest itself under each host.
import { defineConfig } from 'vitest/config';
import { compileUsing, onNode, shared } from '../../harness/projects.js';

const FILES = [
  'test/hosts/inside/*.test.js',
  'test/node/{addresses,async-context,fetch,fetch-hops,web-socket}.test.js',
  'test/conformance/{evaluate,installs,network,requests,routes,signing,tenants,testing,web-socket}.test.js',
];

/** The starts of the names of those files' tests that need Node 24 itself. */
const LEFT_OUT = [
  // They compare with the runtime's own `fetch`.
  "it gives what Node's gives",
  "the plugin's own cookies and referrer",
  "a redirect's referrer, mode and type",
  "a streamed body has Node's length",
  // They start Node with its flags, or use its proxy settings. `../processes.test.js` has their like.
  'the context in which Alcove was imported',
  'a store that a service enters outside any call',
  'no host starts on a Node that',
  "requests take the proxy when Node's do",
  "it takes Node's proxy",
];

const project = onNode('inside', FILES, { provide: { shareRunner: true }, isolate: false });

export default defineConfig({
  test: {
    ...shared,
    testNamePattern: new RegExp(`^(?!${LEFT_OUT.join('|')})`),
    projects: [{ ...project, plugins: [compileUsing] }],
  },
});

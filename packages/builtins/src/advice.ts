const SOCKETS =
  'A plugin has no sockets. Use `fetch`, `http` or `WebSocket` with the `network` capability, or a service of the host.';

/** What to do without a module, or without the parts of it that are absent. */
export const ADVICE: Record<string, string> = {
  child_process: 'A plugin cannot start programs. Ask the host for a service that does the work.',
  cluster: 'A plugin cannot start processes. The host spreads work over them with `alcove/cluster`.',
  dgram: SOCKETS,
  dns: 'A plugin cannot look up names. `fetch` does so for the origins in its `network` capability.',
  domain: 'Use `try` and promises, or listen for the global `error` and `unhandledrejection` events.',
  http: 'A plugin cannot listen on a port. Serve requests with `ctx.routes`.',
  http2: 'Use `fetch` or `https` with the `network` capability, and serve requests with `ctx.routes`.',
  https: 'A plugin cannot listen on a port. Serve requests with `ctx.routes`.',
  inspector: 'Debug a plugin in a browser, with `alcove dev`.',
  module: 'Use `import`, or a `require` with a literal name, which is bundled.',
  net: SOCKETS,
  process: 'A plugin has no process of its own. Its settings are in `ctx.env` and `ctx.config`.',
  readline: 'A plugin has no terminal. Ask the user through a view or a command.',
  repl: 'A plugin has no terminal. Ask the user through a view or a command.',
  sqlite: 'Use `ctx.storage`, a service of the host, or a WebAssembly build of SQLite.',
  test: 'Test a plugin from outside, with `alcove/testing`.',
  tls: SOCKETS,
  trace_events: "Use `performance.mark`, or the host's traces.",
  tty: 'A plugin has no terminal. Write to `ctx.log`.',
  v8: 'A plugin has no access to the engine. To copy a value, use `structuredClone`.',
  vm: 'A plugin has one context, and cannot time code out. `eval` and `new Function` run code in it, without isolation.',
  wasi: 'Use `WebAssembly` with a WASI library that is written in JavaScript.',
  worker_threads: 'A plugin has one thread. Do the work in steps, or in another plugin.',
};

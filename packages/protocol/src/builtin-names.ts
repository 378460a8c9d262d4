/** Node's modules. Those that it has only with `node:` are listed so. */
export const BUILT_INS: readonly string[] =
  `assert assert/strict async_hooks buffer child_process cluster console constants crypto dgram diagnostics_channel dns
  dns/promises domain events fs fs/promises http http2 https inspector inspector/promises module net os path path/posix
  path/win32 perf_hooks process punycode querystring readline readline/promises repl stream stream/consumers
  stream/promises stream/web string_decoder sys timers timers/promises tls trace_events tty url util util/types v8 vm
  wasi worker_threads zlib node:sea node:sqlite node:test node:test/reporters`.split(/\s+/);

/** The name of the module of Node's that `specifier` stands for, without `node:`. */
export function builtInName(specifier: string): string | undefined {
  const name = specifier.replace(/^node:/, '');
  return BUILT_INS.includes(specifier) || BUILT_INS.includes(name) ? name : undefined;
}

import { quote } from '@alcove/protocol';

const BUILT_INS = new Set(
  `assert async_hooks buffer child_process cluster console constants crypto dgram diagnostics_channel dns domain events fs
  http http2 https inspector module net os path perf_hooks process punycode querystring readline repl stream string_decoder
  sys timers tls trace_events tty url util v8 vm wasi worker_threads zlib`.split(/\s+/),
);

export function isBuiltIn(specifier: string): boolean {
  return specifier.startsWith('node:') || BUILT_INS.has(specifier.split('/')[0] as string);
}

export function builtInAbsent(specifier: string): string {
  return `${quote(specifier)} is built into Node, and a sandbox has none of Node's modules. Use capabilities instead: \`storage\` for data, \`network\` for fetch, or a service of the host.`;
}

export const PLUGIN_SPECIFIER = 'alcove/plugin';
/** Compilers make these names from `jsxImportSource`. They are the same module. */
export const JSX_SPECIFIERS = ['alcove/plugin/jsx-runtime', 'alcove/plugin/jsx-dev-runtime'];
export const PLUGIN_URL = 'alcove:plugin';

/** The guest runtime holds the real exports. */
export const PLUGIN_SOURCE =
  "export const { definePlugin, token, Injectable, createElement, Fragment, jsx, jsx: jsxs, jsx: jsxDEV } = globalThis[Symbol.for('alcove.plugin')];";

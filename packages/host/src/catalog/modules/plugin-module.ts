export const PLUGIN_SPECIFIER = 'alcove/plugin';
/** Compilers make these names from `jsxImportSource`. They are the same module. */
export const JSX_SPECIFIERS = ['alcove/plugin/jsx-runtime', 'alcove/plugin/jsx-dev-runtime'];
export const PLUGIN_URL = 'alcove:plugin';

/** The guest runtime holds the real exports. */
export const PLUGIN_SOURCE =
  "export const { definePlugin, token, Injectable, createElement, Fragment, jsx, jsx: jsxs, jsx: jsxDEV } = globalThis[Symbol.for('alcove.plugin')];";

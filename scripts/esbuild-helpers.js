// esbuild puts its helpers for CommonJS and namespaces in the chunk that all others import, and so in a page's start.
// Only a few lazy parts use them.
import { readFileSync } from 'node:fs';
import { transform } from 'esbuild';
import { write } from './bundling.js';

/** A helper's line in a list of imports or exports. */
const LISTED = /^ {2}__\w+,?$/gm;

/** Gives each file that uses the helpers a copy of them. No line moves, so source maps still fit. */
export async function copyHelpersToUsers({ outputs }) {
  const files = Object.keys(outputs).filter((file) => file.endsWith('.js'));
  const texts = new Map(files.map((file) => [file, readFileSync(file, 'utf8')]));
  const [holder, ...others] = files.filter((file) => texts.get(file).startsWith('var __'));
  if (!holder || others.length > 0)
    throw new Error("esbuild's helpers are no longer at the start of one chunk.");
  const helpers = texts.get(holder).split(/^\/\/ (?:packages|node_modules)\//m)[0];
  const oneLine = (await transform(helpers, { minifyWhitespace: true })).code.trim();
  for (const [file, text] of texts) {
    const without = text.replace(LISTED, '');
    if (without === text) continue;
    write(file, file === holder ? without.replace(helpers, helpers.replace(/.+/g, '')) : oneLine + without);
  }
}

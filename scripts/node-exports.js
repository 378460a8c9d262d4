// Writes what each of this Node's modules exports to `packages/builtins/node-exports.json`. Run it by hand, under
// the oldest Node that is supported.
import { writeFileSync } from 'node:fs';
import { builtinModules } from 'node:module';

/** Tables that are the same on every machine. A sandbox has them as they are. */
const DATA = /^(http\.(METHODS|STATUS_CODES|maxHeaderSize)|http2\.constants|dns(\/promises)?\.[A-Z\d_]+)$/;

const table = {};
for (const specifier of builtinModules.filter((name) => !name.startsWith('_'))) {
  const name = specifier.replace('node:', '');
  const { default: _whole, ...exported } = await import(`node:${name}`);
  const names = Object.keys(exported).filter((key) => /^[a-z]\w*$/i.test(key));
  const isFunction = (key) => typeof exported[key] === 'function';
  const data = names.filter((key) => DATA.test(`${name}.${key}`)).map((key) => [key, exported[key]]);
  table[name] = {
    functions: names.filter(isFunction).join(' '),
    values: names.filter((key) => !isFunction(key)).join(' '),
    ...(data.length > 0 && { data: JSON.stringify(Object.fromEntries(data)) }),
  };
}
writeFileSync(
  new URL('../packages/builtins/node-exports.json', import.meta.url),
  `${JSON.stringify(table, null, 2)}\n`,
);

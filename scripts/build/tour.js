// A plugin sees its own folder only, so the tour's Markdown plugin needs its own copy of `marked`.
import { cpSync } from 'node:fs';

for (const file of ['package.json', 'lib/marked.esm.js']) {
  cpSync(`node_modules/marked/${file}`, `examples/tour/plugins/markdown/node_modules/marked/${file}`);
}

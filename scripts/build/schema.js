import { bundle, write } from '../bundling.js';

const { outputFiles } = await bundle({
  entryPoints: ['@alcove/host/catalog/manifest/json-schema'],
  format: 'esm',
  write: false,
});
const { manifestJsonSchema } = await import(
  `data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`
);
write('dist/plugin.schema.json', `${JSON.stringify(manifestJsonSchema(), null, 2)}\n`);

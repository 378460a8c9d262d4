import { importSource, write } from '../bundling.js';

const { manifestJsonSchema } = await importSource('@alcove/host/catalog/manifest/json-schema');
write('dist/plugin.schema.json', `${JSON.stringify(manifestJsonSchema(), null, 2)}\n`);

import { gunzipSync, gzipSync, strFromU8, strToU8, unzipSync, zipSync } from 'fflate';

const bytes = strToU8('grüß '.repeat(20));

export const job = () => [
  [...gzipSync(bytes, { mtime: 0 })],
  strFromU8(gunzipSync(gzipSync(bytes))),
  Object.keys(unzipSync(zipSync({ 'ü.txt': bytes }))),
];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

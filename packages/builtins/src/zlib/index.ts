import { codes, constants, zlibConstants } from './constants.ts';
import { crc32 } from './crc32.ts';
import { defineFormat } from './formats.ts';

const zlib = {
  ...defineFormat('Deflate', constants.DEFLATE),
  ...defineFormat('Inflate', constants.INFLATE),
  ...defineFormat('Gzip', constants.GZIP),
  ...defineFormat('Gunzip', constants.GUNZIP),
  ...defineFormat('DeflateRaw', constants.DEFLATERAW),
  ...defineFormat('InflateRaw', constants.INFLATERAW),
  ...defineFormat('Unzip', constants.UNZIP),
  codes,
  constants,
  crc32,
};

// Older packages read the constants from the module itself, where Node keeps them without listing them.
for (const [name, value] of Object.entries(zlibConstants)) Object.defineProperty(zlib, name, { value });

export default zlib;

import { scryptAsync } from '@noble/hashes/scrypt.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, randomBytes, utf8ToBytes } from '@noble/hashes/utils.js';

export const job = async () => [
  bytesToHex(sha256(utf8ToBytes('abc'))),
  bytesToHex(await scryptAsync('password', 'salt', { N: 1024, r: 8, p: 1, dkLen: 16 })),
  randomBytes(32).length,
];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

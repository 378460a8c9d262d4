import { argon2id, blake3, md5 } from 'hash-wasm';

export const job = async () => [
  await md5('abc'),
  await blake3('abc'),
  await argon2id({
    password: 'pass',
    salt: 'saltsalt',
    parallelism: 1,
    iterations: 2,
    memorySize: 16_384,
    hashLength: 16,
  }),
];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

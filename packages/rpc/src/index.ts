export { decode } from './codec/decode.ts';
export { encode } from './codec/encode.ts';
export * from './codec/stored.ts';
export { NO_LIMITS } from './codec/wire.ts';
export * from './connection.ts';
export { maxPacketBytes } from './transport/batch.ts';
export { WINDOW } from './transport/link.ts';
export * from './transport/next-task.ts';

export * from './container.ts';
export type * from './declared.ts';
export * from './shapes.ts';
export * from './tokens.ts';

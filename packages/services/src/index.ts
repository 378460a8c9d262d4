export * from './container.ts';
export * from './shapes.ts';
export * from './tokens.ts';

// @ts-expect-error The build finds the file, which its package does not export.
export { default as tables } from 'legacy-encoding-tables';

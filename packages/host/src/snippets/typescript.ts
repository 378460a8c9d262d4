// A chunk of its own, which is loaded only for a snippet that has types.
export { default } from 'bundle:@alcove/snippet/typescript';

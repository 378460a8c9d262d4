// A chunk of its own, which is loaded only for a snippet that is not plain JavaScript.
export { default } from 'bundle:@alcove/snippet/compiler/index';

// A chunk of its own, which a page downloads only for a plugin with a document.
export { default as documentScript } from 'bundle:@alcove/sandbox-iframe/document/main';
export { default as pageScript } from 'bundle:@alcove/sandbox-iframe/page/main';
export { pageActions } from './page-actions.ts';

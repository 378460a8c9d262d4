// A chunk of its own, which a page downloads only for a plugin that may add a view.
export { default } from 'bundle:@alcove/plugin/guest/served-view';

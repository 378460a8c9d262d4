// A chunk of its own, which a page downloads only for a plugin that may need it.
export { default } from 'bundle:@alcove/plugin/guest/web-socket';

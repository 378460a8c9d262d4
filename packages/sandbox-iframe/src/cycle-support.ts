// A chunk of its own, which a page downloads only for a plugin whose modules import each other.
export { default as cyclesScript } from 'bundle:@alcove/sandbox-iframe/guest/cycles';
export { toFunction } from './module-functions.ts';

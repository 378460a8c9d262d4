import type { Services } from '../lazy-globals.ts';

// The build wraps each script in a function that is given this. It also points every use of a web global
// in a script at the original, so none depends on what a plugin has done to `globalThis`.
declare const $services: Services;

export const services: Services = $services;

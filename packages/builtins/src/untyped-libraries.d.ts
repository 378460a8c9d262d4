declare module '@frida/path';
declare module '@pkgjs/parseargs';
declare module 'punycode/punycode.es6.js';

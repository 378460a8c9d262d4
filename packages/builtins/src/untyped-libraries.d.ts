declare module '@frida/path';
declare module '@pkgjs/parseargs';
declare module 'punycode/punycode.es6.js';
declare module 'unenv/node/querystring';
declare module 'unenv/node/url';

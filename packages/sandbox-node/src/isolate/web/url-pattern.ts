import { URLPattern } from 'urlpattern-polyfill/urlpattern';
import { expose } from './idl.ts';

expose('URLPattern', URLPattern);

export { URLPattern };

export { Buffer } from '@alcove/plugin/guest/buffer';

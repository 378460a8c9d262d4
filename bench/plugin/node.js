import { createHmac } from 'node:crypto';

/** Uses one of Node's modules. */
export function add(a, b) {
  return createHmac('sha256', 'key').update(`${a}`).digest('hex').length === 64 && a + b;
}

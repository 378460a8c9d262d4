import { WorkerEntrypoint } from 'cloudflare:workers';
import { add } from './work.js';

export default class extends WorkerEntrypoint {
  add(a, b) {
    return add(a, b);
  }
}

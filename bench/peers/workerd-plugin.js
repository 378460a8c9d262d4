import { WorkerEntrypoint } from 'cloudflare:workers';
import * as work from './work.js';

export default class extends WorkerEntrypoint {
  add(a, b) {
    return work.add(a, b);
  }

  act(kind) {
    return work.act(kind, this.env.maths);
  }
}

// Runs in workerd: loads each plugin into an isolate of its own, with no network, and calls it.
import { WorkerEntrypoint } from 'cloudflare:workers';

let modules;

/** A service of the host. */
export class Maths extends WorkerEntrypoint {
  add(a, b) {
    return a + b;
  }
}

export default {
  async fetch(request, env, { exports }) {
    const { name, args, method = 'add', ...given } = await request.json();
    // A new tenant comes without code, and runs what was loaded last.
    modules = given.modules ?? modules;
    const plugin = env.LOADER.get(name, () => ({
      compatibilityDate: '2026-01-01',
      compatibilityFlags: modules['work.js'].includes('"node:') ? ['nodejs_compat'] : [],
      mainModule: 'index.js',
      modules,
      globalOutbound: null,
      ...(method === 'act' && { env: { maths: exports.Maths({}) } }),
    }));
    return Response.json(await plugin.getEntrypoint()[method](...args));
  },
};

// Runs in workerd: loads each plugin into an isolate of its own, with no network, and calls it.
let modules;

export default {
  async fetch(request, env) {
    const { name, args, ...given } = await request.json();
    // A new tenant comes without code, and runs what was loaded last.
    modules = given.modules ?? modules;
    const plugin = env.LOADER.get(name, () => ({
      compatibilityDate: '2026-01-01',
      compatibilityFlags: modules['work.js'].includes('"node:') ? ['nodejs_compat'] : [],
      mainModule: 'index.js',
      modules,
      globalOutbound: null,
    }));
    return Response.json(await plugin.getEntrypoint().add(...args));
  },
};

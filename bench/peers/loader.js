// Runs in workerd: loads each plugin into an isolate of its own, with no network, and calls it.
export default {
  async fetch(request, env) {
    const { name, modules, args } = await request.json();
    const plugin = env.LOADER.get(name, () => ({
      compatibilityDate: '2026-01-01',
      mainModule: 'index.js',
      modules,
      globalOutbound: null,
    }));
    return Response.json(await plugin.getEntrypoint().add(...args));
  },
};

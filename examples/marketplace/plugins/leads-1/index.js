export function initialize({ commands, env, routes, storage }) {
  routes.register('POST /leads', async (request) => {
    const { name } = await request.json();
    await storage.set(crypto.randomUUID(), { name: String(name), sent: false });
    return new Response(null, { status: 202 });
  });

  routes.register('GET /leads', async () =>
    Response.json((await storage.list()).map(({ value }) => value.name)),
  );

  commands.register('leads.send', async () => {
    for (const { key, value } of await storage.list()) {
      if (value.sent) continue;
      const response = await fetch(env.crmUrl, {
        method: 'POST',
        body: JSON.stringify({ name: value.name }),
      });
      if (response.ok) await storage.set(key, { ...value, sent: true });
    }
  });
}

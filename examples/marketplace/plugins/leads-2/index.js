function split(name) {
  const [first, ...rest] = String(name).split(' ');
  return { first, last: rest.join(' ') };
}

/** Version 1 has kept a name in one piece. If this fails halfway, no lead is changed. */
export async function migrate({ storage }, { from }) {
  if (!from?.startsWith('1.')) return;
  for (const { key, value } of await storage.list())
    await storage.set(key, { ...value, name: split(value.name) });
}

export function initialize({ commands, env, routes, storage }) {
  routes.register('POST /leads', async (request) => {
    const { name } = await request.json();
    await storage.set(crypto.randomUUID(), { name: split(name), sent: false });
    return new Response(null, { status: 202 });
  });

  routes.register('GET /leads', async () =>
    Response.json((await storage.list()).map(({ value }) => value.name)),
  );

  commands.register('leads.send', async () => {
    for (const { key, value } of await storage.list()) {
      if (value.sent) continue;
      const response = await fetch(env.crmUrl, { method: 'POST', body: JSON.stringify(value.name) });
      if (response.ok) await storage.set(key, { ...value, sent: true });
    }
  });
}

async function useUrls(): Promise<void> {
  const url = new URL('../a b?c=1#d', 'https://example.com/e/f');
  url.searchParams.set('g', `${url.searchParams.get('c')} ${url.origin}${url.pathname}${url.search}`);
  await Response.json({ url, query: `${new URLSearchParams({ host: url.host })}` }).json();
}

async function useHttp(): Promise<void> {
  const { signal } = new AbortController();
  signal.addEventListener('abort', () => {});
  signal.throwIfAborted();
  const headers = new Headers({ accept: 'text/plain' });
  headers.set('etag', `${headers.get('accept')}`);
  const request = new Request('https://example.com/', { method: 'POST', body: '{}', headers, signal });
  await new Request(request, { headers: [...request.headers] }).json();
  await new Response(new Uint8Array(1), { status: 200, headers }).text();
  const stream = new ReadableStream({
    pull(controller) {
      controller.enqueue(new Uint8Array(1));
      controller.close();
    },
  });
  await new Response(stream).arrayBuffer();
}

async function useBytes(): Promise<void> {
  const bytes = new TextEncoder().encode(atob(btoa(crypto.randomUUID())));
  new TextDecoder().decode(await crypto.subtle.digest('SHA-256', bytes));
  await new Blob([bytes]).text();
  Buffer.from(Buffer.from('text').toString('base64'), 'base64').toString();
  structuredClone({ list: [new Date()] });
}

/** Uses each of the common web globals. */
export const boot = (): Promise<unknown> => Promise.all([useUrls(), useHttp(), useBytes()]);

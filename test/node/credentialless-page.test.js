import { expect, test } from 'vitest';
import { hits, origins, probe, serve, uniqueId } from '../harness/index.js';
import { newPage } from '../harness/pages.js';

const own = origins.granted.replace('http', 'ws');
const otherSite = own.replace('127.0.0.1', 'localhost');

const attempt = (_ctx, url) =>
  new Promise((resolve) => {
    const socket = new WebSocket(url);
    socket.onopen = () => resolve('open');
    socket.onerror = ({ error }) => resolve(error.code ?? error.message);
  });

/** Opens a socket to the page's site and one to another, from a host in a frame with these attributes. */
async function openFrom(attributes) {
  const id = uniqueId();
  await serve(`/${id}/outer.html`, `<iframe ${attributes} src="page.html"></iframe>`);
  await serve(`/${id}/page.html`, '<title>Page</title>');
  const page = await newPage();
  await page.goto(`${origins.plugins}/${id}/outer.html`);
  const capabilities = { network: [own, otherSite] };
  const manifest = probe({ baseUrl: '/test-plugins/probe/', capabilities });
  const outcomes = await page
    .mainFrame()
    .childFrames()[0]
    .evaluate(`(async () => {
    document.cookie = 'login=secret; path=/';
    if (!document.cookie.includes('login=secret')) throw new Error('The page has no cookie to give away');
    const { Host } = await import('/dist/browser/index.js');
    const host = new Host({ grant: ${JSON.stringify(capabilities)}, onError: 'throw' });
    await host.loadPlugins([${JSON.stringify(manifest)}]);
    await host.bootstrapAllAtRoot();
    const open = (origin) => host.commands.run('probe.run', ${JSON.stringify(String(attempt))}, origin + '/?id=${id}');
    const outcomes = [await open('${own}'), await open('${otherSite}')];
    document.cookie = 'login=; path=/; max-age=0';
    return outcomes;
  })()`);
  return { outcomes, cookies: (await hits(id)).map(({ headers }) => headers.cookie) };
}

test("a page that is itself credentialless is refused its own site, which would get the page's cookies", async () => {
  expect(await openFrom('')).toEqual({ outcomes: ['open', 'open'], cookies: [undefined, undefined] });
  expect(await openFrom('credentialless')).toEqual({
    outcomes: ['ORIGIN_DENIED', 'open'],
    cookies: [undefined],
  });
});

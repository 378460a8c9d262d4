import pageScript from 'bundle:@alcove/cli/dev/page';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { PACKAGE_ROOT } from '../installation.ts';
import { describeFailure, toJson } from '../output.ts';
import type { DevEvent, DevRequest } from './messages.ts';
import { PageLink } from './page-link.ts';
import type { Session } from './session.ts';

const FILES = new Map([
  ['/', ['dist/dev/page.html', 'text/html; charset=utf-8']],
  ['/page.css', ['dist/dev/page.css', 'text/css']],
]);
/** A page that has stopped reading is dropped past this many events, and reconnects. */
const BACKLOG = 10_000;

function reply(body: BodyInit, type = 'text/plain', status = 200): Response {
  const headers = {
    'content-type': type,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'content-security-policy': "default-src 'self'; img-src data:; frame-ancestors 'none'",
  };
  return new Response(body, { status, headers });
}

/** The page can run commands, so no other site, and no other port of this machine, may ask for anything. */
function isOwn({ url, method, headers }: Request): boolean {
  const { origin } = new URL(url);
  const site = headers.get('sec-fetch-site') ?? 'none';
  return (
    ['none', 'same-origin'].includes(site) &&
    (headers.get('origin') ?? (method === 'GET' && origin)) === origin
  );
}

export function devServer(session: Session): (request: Request) => Promise<Response> {
  const links = new Map<string, PageLink>();
  const events = (): ReadableStream<Uint8Array> => {
    const page = crypto.randomUUID();
    const close = (): void => {
      links.get(page)?.close();
      links.delete(page);
    };
    return new ReadableStream({
      start(stream) {
        const send = (event: DevEvent): void => {
          if ((stream.desiredSize ?? 0) > -BACKLOG)
            return stream.enqueue(Buffer.from(`data: ${JSON.stringify(event)}\n\n`));
          close();
          stream.close();
        };
        send({ kind: 'hello', page });
        links.set(page, new PageLink(session, send));
      },
      cancel: close,
    });
  };
  return async (request) => {
    if (!isOwn(request)) return reply('Only the dev page itself may ask.', 'text/plain', 403);
    const { pathname } = new URL(request.url);
    const [file, type] = FILES.get(pathname) ?? [];
    if (file) return reply(await readFile(join(PACKAGE_ROOT, file), 'utf8'), type);
    if (pathname === '/page.js') return reply(pageScript, 'text/javascript');
    // The element, and the chunks that it imports.
    const script =
      /^\/[\w-]+\.js$/.test(pathname) &&
      (await unlessAbsent(readFile(join(PACKAGE_ROOT, 'dist/views', pathname), 'utf8')));
    if (script) return reply(script, 'text/javascript');
    if (pathname === '/events') return reply(events(), 'text/event-stream');
    const link = links.get(pathname.slice(1));
    if (!link || request.method !== 'POST') return reply('Not found.', 'text/plain', 404);
    try {
      return reply(toJson(await link.handle((await request.json()) as DevRequest)), 'application/json');
    } catch (error) {
      return reply(describeFailure(error), 'text/plain', 422);
    }
  };
}

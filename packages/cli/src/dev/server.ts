import pageScript from 'bundle:@alcove/cli/dev/page';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { PACKAGE_ROOT } from '../installation.ts';
import { describeFailure, toJson } from '../output.ts';
import type { DevEvent, DevRequest } from './messages.ts';
import { PageLink } from './page-link.ts';
import type { Project } from './project.ts';

const FILES = new Map([
  ['/', ['dist/dev/page.html', 'text/html; charset=utf-8']],
  ['/theme.css', ['dist/dev/theme.css', 'text/css']],
  ['/page.css', ['dist/dev/page.css', 'text/css']],
  ['/logo.svg', ['dist/dev/logo.svg', 'image/svg+xml']],
]);
/** A page that has stopped reading is dropped past this many events, and reconnects. */
const BACKLOG = 10_000;

/** A host on the page makes its plugin's requests, so the page may connect to other origins. */
const PAGE_POLICY =
  "default-src 'self'; connect-src * ws: wss:; img-src 'self' data:; frame-ancestors 'none'";
/** The sandbox's page has a policy of its own, which a header must not narrow. */
const SANDBOX_POLICY = "frame-ancestors 'self'";

function reply(body: BodyInit, type = 'text/plain', status = 200, policy = PAGE_POLICY): Response {
  const headers = {
    'content-type': type,
    'cache-control': 'no-store',
    'referrer-policy': 'same-origin',
    'x-content-type-options': 'nosniff',
    'content-security-policy': policy,
  };
  return new Response(body, { status, headers });
}

/** The page can run commands, so no other site, and no other port of this machine, may ask for anything. */
function isOwn({ url, method, headers }: Request): boolean {
  const { origin } = new URL(url);
  const site = headers.get('sec-fetch-site') ?? 'none';
  // The page's host makes its plugin's requests from this origin too. They have no referrer, and a plugin can set none.
  if (site === 'same-origin' && headers.get('sec-fetch-dest') === 'empty' && !headers.has('referer'))
    return false;
  return (
    ['none', 'same-origin'].includes(site) &&
    (headers.get('origin') ?? (method === 'GET' && origin)) === origin
  );
}

/** The page's own files, the package's browser build, and the plugins that a page runs. */
async function fileAt(pathname: string, project: Project): Promise<Response | undefined> {
  const read = (file: string): Promise<string> => readFile(join(PACKAGE_ROOT, file), 'utf8');
  const [file, type] = FILES.get(pathname) ?? [];
  if (file) return reply(await read(file), type);
  if (pathname === '/page.js') return reply(pageScript, 'text/javascript');
  if (pathname === '/sandbox.html')
    return reply(await read('dist/sandbox.html'), 'text/html; charset=utf-8', 200, SANDBOX_POLICY);
  const script =
    /^\/(views|browser)\/[\w-]+\.js$/.test(pathname) && (await unlessAbsent(read(`dist${pathname}`)));
  if (script) return reply(script, 'text/javascript');
  const other = /^\/with\/(\d+)\.zip$/.exec(pathname)?.[1];
  const archive = pathname === '/plugin.zip' ? project.built?.archive : project.others?.[Number(other)];
  return archive && reply(archive as Uint8Array<ArrayBuffer>, 'application/zip');
}

export function devServer(project: Project): (request: Request) => Promise<Response> {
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
        links.set(page, new PageLink(project, send));
      },
      cancel: close,
    });
  };
  return async (request) => {
    if (!isOwn(request)) return reply('Only the dev page itself may ask.', 'text/plain', 403);
    const { pathname } = new URL(request.url);
    const file = await fileAt(pathname, project);
    if (file) return file;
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

import pageScript from 'bundle:@alcove/cli/dev/page/page';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { unlessAbsent } from '@alcove/platform-node/disk-folder';
import { WebSocketServer } from 'ws';
import { refuseUpgrade, type Serving } from '../../http-server.ts';
import { PACKAGE_ROOT } from '../../installation.ts';
import { linkPage } from './page-link.ts';
import type { Project } from './project.ts';

const FILES = new Map([
  ['/', ['dist/dev/page.html', 'text/html; charset=utf-8']],
  ['/theme.css', ['dist/dev/theme.css', 'text/css']],
  ['/page.css', ['dist/dev/page.css', 'text/css']],
  ['/logo.svg', ['dist/dev/logo.svg', 'image/svg+xml']],
]);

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

/** The page's own files, and the package's browser build. */
async function fileAt(pathname: string): Promise<Response | undefined> {
  const read = (file: string): Promise<string> => readFile(join(PACKAGE_ROOT, file), 'utf8');
  const [file, type] = FILES.get(pathname) ?? [];
  if (file) return reply(await read(file), type);
  if (pathname === '/page.js') return reply(pageScript, 'text/javascript');
  if (pathname === '/sandbox.html')
    return reply(await read('dist/sandbox.html'), 'text/html; charset=utf-8', 200, SANDBOX_POLICY);
  const script =
    /^\/(views|browser)\/[\w-]+\.js$/.test(pathname) && (await unlessAbsent(read(`dist${pathname}`)));
  return script ? reply(script, 'text/javascript') : undefined;
}

/** The plugins and the stand-ins that a page runs. */
function builtAt(pathname: string, project: Project): Response | undefined {
  const [, folder, digits, ending] = /^\/([a-z-]+)\/(\d+)\.([a-z]+)$/.exec(pathname) ?? [];
  const number = Number(digits);
  if (folder === 'stand-ins') {
    const bundle = project.standIns(number);
    return (
      bundle &&
      (ending === 'js' ? reply(bundle.code, 'text/javascript') : reply(bundle.map, 'application/json'))
    );
  }
  const archive =
    folder === 'plugin' ? project.archive(number) : folder === 'with' && project.others?.[number];
  return archive ? reply(archive as Uint8Array<ArrayBuffer>, 'application/zip') : undefined;
}

export function devServer(project: Project): Pick<Serving, 'answer' | 'upgrade'> {
  // The page's host opens its plugin's WebSockets from the page's origin, and nothing in a handshake tells them from
  // the page's own. So the socket needs this key too, which only a request that `isOwn` passes can get.
  const key = crypto.randomUUID();
  const isOwnSocket = ({ url, headers }: IncomingMessage): boolean =>
    headers.origin === `http://${headers.host}` && url === `/socket/${key}`;
  const sockets = new WebSocketServer({ noServer: true });
  return {
    async answer(request) {
      if (!isOwn(request)) return reply('Only the dev page itself may ask.', 'text/plain', 403);
      const { pathname } = new URL(request.url);
      if (pathname === '/key' && request.method === 'POST') return reply(key);
      return (await fileAt(pathname)) ?? builtAt(pathname, project) ?? reply('Not found.', 'text/plain', 404);
    },
    upgrade(request, socket, head) {
      if (isOwnSocket(request))
        sockets.handleUpgrade(request, socket, head, (opened) => linkPage(project, opened));
      else refuseUpgrade(socket);
    },
  };
}

import type { HostLink } from '@alcove/plugin/guest/host-link';
import { defineLazily } from '@alcove/plugin/guest/lazy-global';
import { startGuest } from '@alcove/plugin/guest/runtime';
import type { ServeView } from '@alcove/plugin/guest/views';
import { REJECTIONS_END } from '@alcove/protocol';
import { nextTask } from '@alcove/rpc';
import { asPacket, type DocumentHost, type FromGuest, postPacket, type ToGuest } from '../messages.ts';
import { type Announce, announceCallbacks } from './announcements.ts';
import { Linker } from './linker.ts';
import { evaluateOwn, functionOfModule, probeModules } from './module-urls.ts';

/**
 * A worker would be out of the watchdog's sight, and WebRTC is not bound by the frame's policy. WebKit gives a
 * worker `caches` even under an opaque origin, which would be storage without a grant or a limit.
 */
const REMOVED = ['Worker', 'SharedWorker', 'RTCPeerConnection', 'webkitRTCPeerConnection', 'caches'];

/** The first code to run in a worker or a plugin's document, before the page knows which plugin it is for. */
export function boot(port: MessagePort): void {
  for (let owner: object | null = globalThis; owner; owner = Object.getPrototypeOf(owner))
    for (const name of REMOVED) Reflect.deleteProperty(owner, name);
  // Nobody listens to a worker, and a flood of its messages would block the thread that all frames share.
  if (!('document' in globalThis)) Reflect.set(globalThis, 'postMessage', () => {});
  // Taken now, so that a plugin that patches a prototype later is not handed the port.
  const post = port.postMessage.bind(port) as (message: unknown, transfer?: Transferable[]) => void;
  const dataOf = Function.prototype.call.bind(
    Object.getOwnPropertyDescriptor(MessageEvent.prototype, 'data')?.get as () => unknown,
  );
  const tell = (message: FromGuest): void => post(message);
  const heartbeat = new MessageChannel();
  const beat = heartbeat.port1.postMessage.bind(heartbeat.port1) as (nonce: unknown) => void;
  heartbeat.port1.onmessage = (event) => beat(dataOf(event));
  let announce: Announce | undefined;

  // Only an error event tells where a module failed to parse.
  let locating: { place: string } | undefined;
  const linker = new Linker((error) => {
    const found = { place: '' };
    locating = found;
    reportError(error);
    locating = undefined;
    return found.place;
  });
  const imports = new Map<number, PromiseWithResolvers<string>>();
  const expect = (request: number): Promise<string> =>
    imports.set(request, Promise.withResolvers()).get(request)?.promise as Promise<string>;
  const entry = expect(0);
  let completeDocument: string | undefined;
  let link: HostLink;
  let serveView: ServeView;
  let lastRequest = 0;
  const load = (url: string): Promise<Record<string, unknown>> => {
    const loading = linker.import(url);
    announce?.(loading);
    return loading;
  };
  const importModule = async (specifier: unknown, referrer: string): Promise<unknown> => {
    tell({ type: 'import', request: ++lastRequest, specifier: `${specifier}`, referrer });
    return load(await expect(lastRequest));
  };
  Object.defineProperty(globalThis, Symbol.for('alcove.import'), { value: importModule });

  const guest = startGuest({
    send: (packet) => postPacket(post, packet),
    pause: nextTask,
    compileFunction: functionOfModule,
    serveView: (host, factory) => serveView(host, factory),
    onConnect(host) {
      link = host;
    },
    async importEntry(_url, { log, setup, entryFile }) {
      const url = await entry;
      if (completeDocument)
        evaluateOwn(completeDocument)({
          entryUrl: entryFile,
          mayCopy: [setup.capabilities.frame].flat().some((name) => name === 'clipboard' || name === '*'),
          fetch: globalThis.fetch,
          warn: (message) => log.warn('%s', message),
          open: (...args) => link.call('open', [], args),
          copy: (...args) => link.call('copy', [], args),
          download: (...args) => link.call('download', [], args),
        } satisfies DocumentHost);
      return load(url);
    },
  });

  const onControl = (message: ToGuest): void => {
    if (message.type === 'ping') return tell({ type: 'pong', nonce: message.nonce });
    if (message.type === 'announce') {
      announce = announceCallbacks(message.ms, tell);
      return;
    }
    const { request, graph, error } = message;
    if (graph) {
      const { buffer, webSocket, views } = graph;
      if (views) serveView = evaluateOwn(views);
      if (buffer && !('Buffer' in globalThis)) defineLazily('Buffer', () => evaluateOwn(buffer)());
      if (webSocket) defineLazily('WebSocket', () => evaluateOwn(webSocket)(link, nextTask));
      completeDocument ??= graph.document;
      linker.add(graph);
      imports.get(request)?.resolve(graph.url);
    } else
      imports
        .get(request)
        ?.reject(Object.assign(new Error(error?.message), { name: 'AlcoveError', code: error?.code }));
    imports.delete(request);
  };
  port.onmessage = (event) => {
    const data = dataOf(event);
    const packet = asPacket(data);
    if (!packet) return onControl(data as ToGuest);
    announce?.();
    guest.receive(packet);
  };

  addEventListener('error', (event) => {
    event.preventDefault();
    if (locating) locating.place = [event.filename, event.lineno, event.colno].filter(Boolean).join(':');
    else guest.reportUncaught(event.error ?? event.message);
  });
  addEventListener('unhandledrejection', (event) => {
    event.preventDefault();
    if (event.reason === REJECTIONS_END) event.stopImmediatePropagation();
    guest.reportUncaught(event.reason);
  });

  probeModules().then((why) =>
    why === undefined
      ? post({ type: 'ready' } satisfies FromGuest, [heartbeat.port2])
      : tell({ type: 'blocked', why }),
  );
}

boot.probe = probeModules;

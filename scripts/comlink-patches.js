// What the build changes in comlink. `rpc/src/transport/link.ts` is its only user.

/**
 * comlink spends half of a message's time on a random id. A counter does as well, because each link has its
 * own endpoint and its guard admits only the answers to its own questions.
 */
const COUNTED_IDS = [
  ['const id = generateUUID();', 'const id = String(++lastId);'],
  [/^/, 'let lastId = 0;'],
];

/** From the first `start` to just before the next `end`. */
function between(start, end) {
  const literal = (text) => text.replace(/[^\w\s]/g, '\\$&');
  return new RegExp(`${literal(start)}[^]*?(?=${literal(end)})`);
}

/**
 * A link only calls the methods of one table, with plain values. Its guard builds every message that comlink reads,
 * so nothing can reach these parts, and a page need not download them.
 */
const UNUSED = [
  // Values that are transferred or cross as proxies, and the text of errors.
  'transferCache.get(value) || ',
  '    ["proxy", proxyTransferHandler],\n',
  between('let serialized;', 'return [serialized, []];'),
  between('    deserialize(serialized) {', '};\n/**'),
  // Windows and ports as endpoints.
  between('if (!isAllowedOrigin(', 'const { id, type, path }'),
  /if \(ep\.start\) \{[^}]*\}/g,
  // Serving anything but a call.
  between('case "GET"', 'case "APPLY"'),
  between('case "CONSTRUCT"', 'default:'),
  between('if (type === "RELEASE"', '})\n            .catch((error)'),
  // Asking for anything but a call.
  between('if (prop === releaseProxy)', 'return createProxy(ep, pendingListeners, [...path, prop]);'),
  between('set(_target, prop, rawValue) {', 'apply(_target,'),
  between('const last = path[', 'const [argumentList, transferables]'),
  between('construct(_target,', '});\n    registerProxy'),
  /throwIfProxyReleased\(isProxyReleased\);/g,
  /const (proxyMarker|createEndpoint|releaseProxy|finalizer) = .*/g,
  // Releasing an endpoint whose proxies are collected. A link holds its own for as long as it lives.
  between('const proxyCounter', 'function createProxy'),
  '    registerProxy(proxy, ep);\n',
];

export const COMLINK_PATCHES = [
  ...COUNTED_IDS,
  ...UNUSED.map((part) => [part, '']),
  ['return [serialized, []];', 'return [undefined, []];'],
  [/^export \{.*/m, 'export { expose, wrap };'],
];

/** Whose request it is. */
export interface RequestSender {
  plugin: string;
  /** The id of the child host. It is `undefined` at the root, and in a child that has no id. */
  tenant: string | undefined;
  /** The ids from the root down, which tell nested tenants apart: `[]` at the root, `undefined` if one is missing. */
  tenantPath: string[] | undefined;
}

/**
 * A credential that the host adds to requests. A plugin that does not hold it sends its requests as it wrote them.
 * In a browser, the origin must allow the header by CORS, and plugins' requests neither read nor fill the HTTP
 * cache.
 */
export interface Secret {
  /**
   * The `http` or `https` origins that get it, as patterns like those of `network`. A plugin can send it to any
   * that it may fetch from, so avoid wildcards.
   */
  origins: string[];
  /**
   * It replaces the plugin's header of that name, so an SDK can be given a placeholder key. `Host` refuses one that
   * `fetch` cannot set, such as `Cookie` in a browser.
   */
  header: string;
  /**
   * The header's whole value, in printable ASCII. White space around it is dropped. A function is asked for each
   * request, in the async context of the `fetch`, and gives `undefined` if it has none for that sender. If it throws or
   * gives an invalid value, nothing is sent and the `fetch` fails. The log names the secret, but not what was thrown,
   * because that may hold the value.
   */
  value: string | ((sender: RequestSender) => string | undefined | Promise<string | undefined>);
}

/**
 * Runs around each hop of a plugin's `fetch`. Give `next` another `Request` to change it, return a `Response` to answer
 * it, call `next` again to retry, or throw to refuse. For a retry, give the earlier call a `clone()`. The plugin gets
 * what is thrown as it would a service's error, without the host's stack. Returning anything but a `Response` fails the
 * `fetch` with `CONTRACT`. The plugin's `redirect`, `mode` and `integrity` apply to what is returned. It does not see
 * WebSockets, imports, views' files, the plugin's own files or `data:` URLs.
 *
 * Secrets go by the URL that `next` gets. On Node, a changed host name may have a private address only if it is an
 * address, `localhost` or in `privateHosts`. A host name that is left alone is guarded as the plugin's, and `next`
 * rejects if that refuses it. The plugin's `response.url` stays the URL that it asked for, and a `Location` is resolved
 * against that and needs a grant. In a browser `next` rejects at a redirect.
 *
 * `request.signal` aborts when the plugin aborts or its sandbox ends. A body of known length is read whole for `next`.
 * A stream keeps its declared length in the same request. In a copy or a new request it is read whole up to 256 KiB,
 * and a longer one is sent without a length. In Firefox `new Request(url, request)` loses the body, so pass
 * `await request.arrayBuffer()`.
 */
export type Outbound = (
  request: Request,
  sender: RequestSender,
  next: (request: Request) => Promise<Response>,
) => Response | Promise<Response>;

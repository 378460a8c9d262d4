/** Whose request it is. */
export interface RequestSender {
  plugin: string;
  /** The id of the child host. It is `undefined` at the root, and in a child that has no id. */
  tenant: string | undefined;
  /** The ids from the root down, which tell nested tenants apart: `[]` at the root, `undefined` if one is missing. */
  tenantPath: string[] | undefined;
}

export interface Secret {
  /** The `http` or `https` origins that get it, as patterns like those of `network`. */
  origins: string[];
  header: string;
  /** The header's whole value. A function is asked for each request, and gives `undefined` if it has none for that sender. */
  value: string | ((sender: RequestSender) => string | undefined | Promise<string | undefined>);
}

export type Outbound = (
  request: Request,
  sender: RequestSender,
  next: (request: Request) => Promise<Response>,
) => Response | Promise<Response>;

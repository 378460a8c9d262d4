import type { Cause } from '../calls/cause.ts';
import type { Permissions } from '../capabilities/permissions.ts';
import type { PluginLog } from '../diagnostics/logs.ts';
import type { SendRequest } from '../network/network.ts';
import { type OutboundContext, withOutbound } from '../network/outbound.ts';
import { type SecretsContext, withSecrets } from '../network/secrets.ts';
import type { Scope } from '../scope.ts';

export interface InterceptionContext {
  scope: Scope;
  plugin: { readonly name: string; readonly log: PluginLog };
  permissions: Permissions;
  /** The guest's message that asked for the fetch. */
  cause: Cause | undefined;
}

/** Puts the host's `outbound` and `secrets` around `send`. Secrets are the inner one, so `outbound` never sees them. */
export function intercept(
  send: SendRequest,
  { scope, plugin, permissions, cause }: InterceptionContext,
): SendRequest {
  const { secrets, outbound } = scope.options;
  const context: OutboundContext & SecretsContext = {
    sender: () => ({ plugin: plugin.name, tenant: scope.id, tenantPath: scope.tenantPath }),
    privateHosts: scope.privateHosts,
    runApplication: (work) => scope.resources.contexts.runService(cause, work),
    mayUse: (name) => permissions.useSecret(name),
    refuse: (url, reason) => permissions.refuseUrl('network', url, reason),
    logError: (message) => plugin.log.write('error', message),
  };
  const inner = secrets ? withSecrets(send, secrets, context) : send;
  return outbound ? withOutbound(inner, outbound, context) : inner;
}

// What the page shows of a plugin in a host.
import type { RootHost } from '@alcove/host';
import { registeredBy } from '@alcove/host/for-tools';
import type { PluginInfo } from '@alcove/host/public';
import { quote } from '@alcove/protocol';
import { requestsOf } from '../../plain-words.ts';
import type { PluginState } from '../messages.ts';

export function stateOf(host: RootHost, { name, manifest, status, config }: PluginInfo): PluginState {
  const { hooks, routes } = manifest.contributes;
  return {
    name,
    version: manifest.version,
    status,
    requests: requestsOf(manifest),
    stores: manifest.capabilities.storage === true,
    config,
    events: [...new Set([...hooks, ...registeredBy(host, name, 'hook')])],
    routes: [...new Set([...routes, ...registeredBy(host, name, 'route')])],
  };
}

function isProvided(host: RootHost, token: string): boolean {
  try {
    host.resolve(token);
    return true;
  } catch {
    return false;
  }
}

/** A hint for each of the services that neither a stand-in nor a running plugin provides. */
export function hintsFor(host: RootHost, requested: string[], file: string): string[] {
  const place = file || 'a file that --services names';
  return requested
    .filter((token) => !token.includes('*') && !isProvided(host, token))
    .map((token) => {
      const key = /^[a-z_$][\w$]*$/i.test(token) ? token : quote(token);
      return `Nothing provides the service ${quote(token)}. Put a stand-in in ${place}, as in:\nexport default { ${key}: { /* its methods */ } };`;
    });
}

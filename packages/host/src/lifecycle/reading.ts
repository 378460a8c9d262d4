// What loading a plugin and installing one have in common.
import { AlcoveError, type Manifest, messageOf, quote } from '@alcove/protocol';
import { inRange } from '../catalog/order.ts';
import { Locator } from '../catalog/sources/locate.ts';
import { TrustedWeb } from '../catalog/sources/web.ts';
import { limitsFor } from '../limits.ts';
import type { Scope } from '../scope.ts';

export function trustedWebOf({ options, resources, privateHosts }: Scope): TrustedWeb {
  const { pageOrigin } = resources.platform;
  const trusted = [...(options.trustedOrigins ?? []), ...(pageOrigin === undefined ? [] : [pageOrigin])];
  return new TrustedWeb(resources.network, trusted, privateHosts, limitsFor(options.limits).callMs);
}

export function locatorOf(root: Scope): Locator {
  const { limits, trustedKeys } = root.options;
  return new Locator(root.resources.platform, trustedWebOf(root), limits, trustedKeys);
}

export function assertHostVersion({ name, engines }: Manifest, version: string | undefined): void {
  if (engines.host === undefined || version === undefined || inRange(version, engines.host)) return;
  const message = `${quote(name)} needs a host of version ${engines.host}, and this one is ${version}.`;
  throw new AlcoveError('VERSION_MISMATCH', message, { plugin: name });
}

export function loadFailure(label: string, thrown: unknown, plugin?: string): Error {
  if (!(thrown instanceof AlcoveError)) {
    return new AlcoveError('LOAD_FAILED', `${quote(label)} cannot be loaded: ${messageOf(thrown)}`, {
      plugin,
      cause: thrown,
    });
  }
  if (plugin !== undefined) thrown.plugin ??= plugin;
  return thrown;
}

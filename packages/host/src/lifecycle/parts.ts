import { mayAllowAny } from '@alcove/protocol';
import { whenAll } from '@alcove/protocol/lazy-part';
import { networkCode } from '../bridge/fetch.ts';
import { documentCode } from '../bridge/host-methods.ts';
import { storageCode } from '../bridge/instance-storage.ts';
import type { Version } from '../catalog/version.ts';
import { checking } from '../registries/contracts.ts';
import { routing } from '../registries/routes.ts';
import type { Scope } from '../scope.ts';

/** Loads Alcove's own code for what a plugin may use, so that the plugin can start and run when the page is offline. */
export function loadPartsFor(
  { options, resources, schedules }: Scope,
  { manifest, permissions: { granted, rules } }: Version,
): Promise<unknown> {
  const stores = granted.storage || manifest.contributes.schedules;
  return whenAll([
    schedules.prepareFor(manifest),
    options.contracts && checking.load(),
    granted.storage && storageCode.load(),
    stores && !options.storage && resources.platform.loadStorage?.(),
    granted.network?.length && networkCode.load(),
    granted.dom && documentCode.load(),
    granted.routes?.length && routing.load(),
    resources.chooseSandbox(granted.dom === true).loadParts?.(mayAllowAny(rules.views)),
  ]);
}

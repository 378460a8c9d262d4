import { resolve } from 'node:path';
import type { Platform } from '@alcove/host';
import * as checkedCalls from '@alcove/host/registries/checked-call';
import { checking } from '@alcove/host/registries/contracts';
import * as following from '@alcove/host/tenants/following';
import { tenantCode } from '@alcove/host/tenants/tenancy';
import { BlockedGuest } from '@alcove/rpc';
import { nodeSandbox } from '@alcove/sandbox-node';
import { unsupportedHost } from '@alcove/sandbox-node/host-runtime';
import { checkedAsyncTracking } from './async-tracking.ts';
import { diskFolder } from './disk-folder.ts';
import { findPlugins } from './find.ts';
import { nodeNetwork } from './network.ts';
import { sqliteStorage } from './sqlite/storage.ts';

/** Node's defaults. The heavy libraries load when they are first needed. */
export function nodePlatform(): Platform {
  const problem = unsupportedHost();
  if (problem) throw new Error(problem);
  const cwd = process.cwd();
  // A server has nothing to download, and its first tenant or checked call should not wait for an import.
  tenantCode.loaded = following;
  checking.loaded = checkedCalls;
  return {
    sandboxes: () => [nodeSandbox()],
    storage: (dataDir = '.alcove') => sqliteStorage(resolve(cwd, dataDir)),
    network: nodeNetwork,
    asyncTracking: checkedAsyncTracking(),
    canWait: true,
    BlockedGuest,
    builtIns: { load: () => import('builtins:files') },
    files: { find: findPlugins, folder: diskFolder },
    bundle: async (request) => (await import('./bundling/bundle.ts')).bundle(request),
  };
}

import type { Scope } from '@alcove/host/scope';
import type { Tenancy } from '@alcove/host/tenants/tenancy';
import { Running } from './running.ts';
import type { Shared } from './shared.ts';
import { SingleRuns } from './single-runs.ts';
import { Claims } from './storage/claims.ts';
import { Records } from './storage/records.ts';
import { Versions } from './versions.ts';

/** What the installs of one host are made of. */
export interface Parts {
  scope: Scope;
  shared: Shared;
  records: Records;
  claims: Claims;
  versions: Versions;
  running: Running;
  singleRuns: SingleRuns;
}

export function partsOf(host: Tenancy, tenantPath: string[], shared: Shared): Parts {
  const { scope, lifecycle } = host;
  const records = new Records(shared, tenantPath);
  const claims = new Claims(scope, records);
  const versions = new Versions(host, shared, records, claims);
  const [running, singleRuns] = [new Running(host), new SingleRuns(lifecycle)];
  return { scope, shared, records, claims, versions, running, singleRuns };
}

import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { Scope } from '../scope.ts';
import type { Inheritance } from './inheritance.ts';

/** A `Tenancy`, as the operations on its plugins see it. */
export interface TreeHost {
  readonly scope: Scope;
  readonly lifecycle: Lifecycle;
  readonly parent: TreeHost | undefined;
  readonly children: ReadonlySet<TreeHost>;
  readonly inheritance: Inheritance;
  readonly shuttingDown: Promise<void> | undefined;
}

import type { HostMethods } from '@alcove/protocol';
import type { Connection } from '@alcove/rpc';

type Head = (string | number | boolean | null)[];

/** The connection, narrowed to the host's table of methods. */
export interface HostLink extends Pick<Connection, 'call' | 'notify' | 'pending'> {
  call(method: keyof HostMethods, head: Head, args: readonly unknown[]): Promise<never>;
  notify(method: keyof HostMethods, head: Head, args?: readonly unknown[], urgency?: 'now'): void;
}

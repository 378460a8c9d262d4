import type { RefusalEvent } from '@alcove/protocol';
import type { Version } from '../catalog/version.ts';
import type { Logs, PluginLog } from '../diagnostics/logs.ts';
import type { Network } from '../network/network.ts';
import type { PropertyKind } from './contract.ts';

/** The plugin that a view belongs to. */
export interface ViewOwner {
  readonly name: string;
  readonly version: Version;
  readonly log: PluginLog;
}

/** What views need of their host. */
export interface ViewHost {
  network: Network;
  logs: Logs;
  /** Whether any of its sandboxes has a document. */
  hasDom: boolean;
  onRefusal(event: RefusalEvent): void;
}

/** One registered view. */
export interface RegisteredView {
  host: ViewHost;
  slot: string;
  /** Absent for the application's own. */
  owner: ViewOwner | undefined;
  /** The same object for every mount of one registration. */
  identity: object;
  /** The plugin's document, if it has one. */
  surface: object | undefined;
  /** The properties of a component that the application has defined. */
  defined(type: string): Record<string, PropertyKind> | undefined;
  /** Calls the view's registration, in the async context of whoever shows the view. */
  draw(args: unknown[]): Promise<unknown>;
  /** Calls it in the async context of the code that is running now. */
  handle(args: unknown[]): Promise<unknown>;
}

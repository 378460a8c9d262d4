import type { HostOptions, RootHost } from '@alcove/host';
import { holdSchedules, observeUses } from '@alcove/host/for-tools';
import { type BatchResult, type LogEntry, memoryStorage, type PluginSource } from '@alcove/host/public';
import {
  AlcoveError,
  ASYNC_DISPOSE,
  quote,
  type RefusalEvent,
  refuseSlips,
  type SlotName,
  type SlotProps,
} from '@alcove/protocol';
import { type ServiceValue, shapeOf } from '@alcove/services';
import { showView, type TestedView } from './tested-view.ts';
import { Uses } from './uses.ts';

/**
 * A host's options, and what a test needs besides. Storage is in memory and logs are not printed, unless `storage`
 * or `logLevel` is set.
 */
export interface TestOptions extends Omit<HostOptions, 'onError'> {
  /**
   * Stand-ins for the application's services, by token. The plugin still needs the grant. Mock functions work, and
   * one of a declared service may lack methods.
   */
  services?: { [Key in keyof Alcove.Services]?: Partial<ServiceValue<Key>> } & Record<string, unknown>;
  /** Other plugins to start with it, such as those in its `dependsOn`. */
  plugins?: PluginSource[];
}

/** A running plugin, in a host of its own. */
export interface TestedPlugin extends AsyncDisposable {
  /** For all else: routes, the other kinds of event, reloading. */
  readonly host: RootHost;
  /** What the plugin has logged and what it was refused, oldest first. */
  readonly logs: LogEntry[];
  /** What the plugin has asked for and was refused, oldest first. */
  readonly refusals: RefusalEvent[];
  run: RootHost['commands']['run'];
  emit: RootHost['hooks']['emit'];
  /** Runs a command as its schedule would, and resolves to its result. In a test, none runs by the clock. */
  fire(command: string): Promise<unknown>;
  /** Shows the plugin's view in a slot. `id` chooses among several. */
  view<Slot extends SlotName>(slot: Slot, props?: SlotProps<Slot>, id?: string): Promise<TestedView>;
  /**
   * What the plugin holds and has not used so far, such as `storage` or `services:notes`. A service is used once a
   * method is called, and a secret once a request goes to one of its origins. A hook, view or route is used once it
   * is registered, a schedule once it is fired, and a name with `*` once anything that fits it is. The host cannot
   * see a plugin read `env`, `dom`, an application's own flags or a service that is plain data, so those are never
   * listed.
   */
  unused(): string[];
  /** Shuts the host down. */
  close(): Promise<void>;
}

function succeeded({ ok, failed: [first] }: BatchResult): string[] {
  if (first) throw first.error;
  return ok;
}

export async function startTest(
  createHost: (options: HostOptions) => RootHost,
  source: PluginSource,
  given: TestOptions,
): Promise<TestedPlugin> {
  // The host checks the other keys.
  refuseSlips(given, '`testPlugin`', { services: true, plugins: true });
  const { services = {}, plugins = [], ...options } = given;
  const uses = new Uses();
  const standIns = Object.entries(services).map(([provide, useValue]) => ({ provide, useValue }));
  const providers = [...(options.providers ?? []), ...standIns];
  const host = createHost({
    logLevel: 'silent',
    storage: memoryStorage(),
    ...options,
    providers,
    onError: 'skip',
  });
  observeUses(host, (plugin, capability, target) => uses.add(plugin, capability, target));
  const fire = holdSchedules(host);
  try {
    const [name, ...others] = succeeded(await host.loadPlugins(source));
    if (name === undefined || others.length > 0)
      throw new AlcoveError(
        'LOAD_FAILED',
        '`testPlugin` takes a source of exactly one plugin. Give others in `plugins`.',
      );
    const logs: LogEntry[] = [];
    const refusals: RefusalEvent[] = [];
    host.logs.subscribe((entry) => entry.plugin === name && logs.push(entry));
    host.hooks.on('plugin:refused', (event) => void (event.plugin === name && refusals.push(event)));
    succeeded(await host.loadPlugins(plugins));
    succeeded(await host.bootstrapAllAtRoot());
    // Data is copied into the sandbox, so the host cannot see whether it is read.
    for (const provider of providers) {
      if (
        'useValue' in provider &&
        typeof provider.provide === 'string' &&
        shapeOf(provider.useValue, undefined).kind === 'data'
      )
        uses.add(name, 'services', provider.provide);
    }
    return {
      host,
      logs,
      refusals,
      run: host.commands.run,
      emit: host.hooks.emit,
      fire: (command) => fire(name, command),
      async view(slot, props: unknown = {}, id?: string) {
        const view = host.views
          .list(slot)
          .find((view) => view.plugin === name && (id ?? view.id) === view.id);
        if (view) return showView(view, props);
        const message = `${quote(name)} has no ${id === undefined ? 'view' : `view ${quote(id)}`} in ${quote(slot)}. Is the slot in \`grant.views\`?`;
        throw new AlcoveError('NOT_FOUND', message, { plugin: name });
      },
      unused: () => uses.missingFrom(name, host.plugins.get(name)?.granted ?? {}),
      close: () => host.shutdown(),
      [ASYNC_DISPOSE]: () => host.shutdown(),
    };
  } catch (error) {
    await host.shutdown();
    throw error;
  }
}

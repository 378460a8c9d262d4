// Checked against the packed declarations. Each `@ts-expect-error` is a mistake that they must catch.
import {
  AlcoveError,
  type Commands,
  type Grant,
  type Hooks,
  Host,
  type HostOptions,
  Injectable,
  type Plugins,
  type TraceEvent,
  token,
  type UsageIncrement,
  type Views,
} from 'alcove';
import { definePlugin } from 'alcove/plugin';
import { workerSandbox } from 'alcove/worker';

interface Notes {
  read(id: string): string;
  _purge(): void;
  tags: { list(): string[] };
}

declare global {
  namespace Alcove {
    interface Commands {
      'words.count'(id: string): number;
    }
    interface Hooks {
      'note:title'(id: string): string;
    }
    interface Services {
      notes: Notes;
    }
  }
}

const LIMITS = token<{ most: number }>('limits');

@Injectable([LIMITS])
class Counter {
  constructor(readonly limits: { most: number }) {}
}

export default definePlugin<{ minLength: number }>({
  async initialize(ctx) {
    ctx.resolve('notes').read('a') satisfies Promise<string>;
    ctx.resolve('notes').tags.list() satisfies Promise<string[]>;
    ctx.resolve<Notes>('other').read('a') satisfies Promise<string>;
    ctx.resolve(LIMITS).most satisfies number;
    ctx.resolve(Counter) satisfies Counter;
    ctx.config.minLength satisfies number;
    ctx.commands.register('words.count', async (id) => id.length);
    ctx.commands.register('undeclared', (text: string, times: number) => text.repeat(times));
    const call = ctx.currentCall();
    call.resolve('notes').read(call.id) satisfies Promise<string>;
    (await call.commands.with({ signal: call.signal }).run('words.count', 'a')) satisfies number;
    // @ts-expect-error: only the application gives a call its id
    ctx.commands.with({ id: 'mine' });
    // @ts-expect-error: it does not cross
    ctx.resolve('notes')._purge();
    // @ts-expect-error: the result is a number
    ctx.commands.register('words.count', (id) => id);
    // @ts-expect-error: the argument is a string
    await ctx.hooks.emit('note:title', 1);
  },
});

await using host = new Host({ sandboxes: [workerSandbox()], grant: (manifest) => manifest.capabilities });
(await host.commands.run('words.count', 'a')) satisfies number;
(await host.hooks.first('note:title', 'a')) satisfies string | undefined;
for (const { plugin, value, error } of await host.hooks
  .with({ signal: AbortSignal.abort() })
  .gather('note:title', 'a'))
  [plugin, value, error?.code] satisfies (string | undefined)[];
host.resolve('notes').read('a') satisfies string;
host.hooks.on('plugin:refused', ({ plugin, capability }) => plugin + capability);
host.hooks.on('plugin:crashed', ({ error }) => error instanceof AlcoveError && error.code === 'TIMEOUT');
// @ts-expect-error: the argument is a string
await host.commands.run('words.count', 1);
host satisfies { commands: Commands; hooks: Hooks; views: Views; plugins: Plugins };
(await host.commands.with({ timeout: 2000, id: 'req-7' }).run('words.count', 'a')) satisfies number;
host.trace.subscribe(({ callId }) => callId satisfies string);
host.trace.subscribe(({ kind, tenant }) => [
  kind satisfies 'command' | 'hook',
  tenant satisfies string | undefined,
]);
host.trace.subscribe((_event: TraceEvent) => {});
host.trace.subscribe(({ kind, tenantPath }) => kind === 'route' && tenantPath?.join(), { tenants: true });
host.logs.subscribe(({ message, tenantPath }) => message + tenantPath?.join(), {
  tenants: Math.random() > 0.5,
});
host.usage.subscribe((usage) => usage satisfies UsageIncrement & { cpuMs: number }, { tenants: true });
// @ts-expect-error: only a listener that hears tenants gets routes
host.trace.subscribe(({ kind }) => kind === 'route');
// @ts-expect-error: there is no such option
host.usage.subscribe(() => {}, { tenant: true });
host.createChildHost({ limits: { callMs: 1 } });
host.createChildHost({
  limits: ({ name }, { tenant, tenantPath }) => ({ callMs: name === tenant ? tenantPath?.length : 1 }),
});
export const wrappedLimits = (inner: HostOptions['limits']): HostOptions['limits'][] => [
  (manifest) => (typeof inner === 'function' ? inner(manifest) : inner),
  (manifest, context) => (typeof inner === 'function' ? inner(manifest, context) : inner),
];
await host.shutdown({ drainMs: 5000 });
new Host({ instances: 'json' });
// @ts-expect-error: there is no such limit
new Host({ limits: { busy: 1 } });
// @ts-expect-error: a child loads no code
host.createChildHost({ id: 'a' }).loadPlugins([]);
(await host.createChildHost().evaluate<number>('return a', { bindings: { a: 1 } })).value satisfies number;
new Host({
  secrets: { api: { origins: [], header: 'authorization', value: async ({ tenant }) => tenant } },
  outbound: (request, _sender, next) => next(request),
  grant: (manifest, { previous }) => previous?.granted ?? manifest.capabilities,
});
export const wrapped = (inner: Grant): Grant[] => [
  (manifest) => (typeof inner === 'function' ? inner(manifest) : inner),
  (manifest, context) => (typeof inner === 'function' ? inner(manifest, context) : inner),
  // @ts-expect-error: the context has a type
  (_manifest, { next }) => next,
  // @ts-expect-error: and so has the manifest
  (manifest) => manifest.capabilites,
];

async function storageTypes(host: Host): Promise<[number, string[], number]> {
  const data = host.storage('crm');
  const count: number = await data.update('count', (n = 0) => n + 1);
  await data.update<string[]>('tags', async (tags = []) => [...tags, 'new']);
  await data.update('lock', () => undefined);
  // @ts-expect-error
  await data.update<number>('count', () => 'one');
  // @ts-expect-error
  await data.list('order:');
  const page = await data.list<string>({ prefix: 'order:', limit: 100 });
  return [count, page.map(({ value }) => value), host.schedules.list()[0]?.next ?? 0];
}
storageTypes(new Host({ grant: { schedules: ['crm.sync'] } }));

// A `useValue` is checked against `Alcove.Services`.
import { type ChildHostOptions, Host, type HostOptions, type Provider, token } from 'alcove';
import type { PluginContext } from 'alcove/plugin';
import { testPlugin } from 'alcove/testing';

interface Shelf {
  size: number;
  _sort(): void;
  read(id: string): string;
  open(id: string): { pages(): number };
  forget(id: string): void;
}

declare global {
  namespace Alcove {
    interface Services {
      shelf: Shelf;
      paper: { width: number; kinds: string[] };
      theme: { mode(): 'dark' | 'light'; size(): [number, number] };
      page: { body(): HTMLElement; find<T>(id: string): T };
      shout(text: string): string;
    }
  }
}

declare const shelf: Shelf;
declare const ctx: PluginContext;
class Printer {}

const host = new Host({ providers: [{ provide: 'shelf', useValue: shelf }] });
host satisfies Host;
new Host({
  providers: [
    {
      provide: 'shelf',
      // A plugin cannot tell these from the declared ones, and reaches neither `size` nor `_sort`.
      useValue: {
        read: async (id) => id.toUpperCase(),
        open: () => ({ pages: async () => 1, more: true }),
        forget: (id) => id.length,
        more() {},
      },
    },
    { provide: 'paper', useValue: { width: 1, kinds: [], more: true } },
    { provide: 'shout', useValue: (text) => text.toUpperCase() },
    { provide: 'undeclared', useValue: null },
    { provide: token<number>('count'), useValue: 1 },
    { provide: Symbol(), useValue: 1 },
    { provide: Printer, useClass: Printer },
    { provide: 'made', useFactory: (printer) => printer, deps: [Printer] },
    { provide: 'own', usePerPlugin: ({ name }) => name.length },
  ],
});
new Host({ providers: [{ provide: 'shelf', useValue: { read: () => '' }, expose: ['read'] }] });

const apart = [
  { provide: 'shelf', useValue: shelf },
  { provide: Printer, useClass: Printer },
  { provide: Symbol(), useValue: 1 },
];
declare const typed: Provider[];
declare const options: HostOptions;
declare const childOptions: ChildHostOptions;
new Host({ providers: apart });
new Host({ providers: typed });
new Host({ providers: [] });
new Host({ providers: [...apart, { provide: 'shelf', useValue: shelf }, ...typed] });
new Host({ providers: Math.random() > 0.5 ? [{ provide: 'shelf', useValue: shelf }] : [] });
new Host({ providers: Math.random() > 0.5 ? [{ provide: 'shelf', useValue: shelf }] : apart });
new Host({
  providers:
    Math.random() > 0.5
      ? [{ provide: 'shelf', useValue: shelf }]
      : [
          { provide: 'shout', useValue: String },
          { provide: 'a', useValue: 1 },
        ],
});
new Host({ providers: (['a', 'shelf'] as const).map((provide) => ({ provide, useValue: shelf })) });
new Host({ ...options, providers: [...(options.providers ?? []), { provide: 'a', useValue: 1 }] });
new Host(options).createChildHost(childOptions).createChildHost(typed, {});
new Host(apart, {});
export class Subclass extends Host {
  constructor(given?: HostOptions) {
    super(given);
  }
}
export function provide<Key extends keyof Alcove.Services>(key: Key, useValue: Alcove.Services[Key]): Host {
  ctx.provide(key, useValue);
  return new Host({ providers: [{ provide: key, useValue }] });
}
export function provideAny<Key extends string>(key: Key, useValue: unknown): void {
  ctx.provide(key, useValue);
  ctx.provide({ provide: key, useValue });
}
export function hostOf<Given extends Provider, List extends Provider[]>(some: Given[], list: List): Host[] {
  return [new Host({ providers: some }), new Host({ providers: list })];
}
ctx.provide('page', { body: async () => document.createElement('div'), find: (id: string) => id });
ctx.provide('shelf', shelf);
ctx.provide('theme', { mode: () => 'dark', size: () => [1, 2] });
ctx.provide({ provide: 'theme', useValue: { mode: () => 'dark', size: () => [1, 2] } });
new Host({ providers: [{ provide: 'theme', useValue: { mode: () => 'dark', size: () => [1, 2] } }] });
ctx.provide('undeclared', undefined);
ctx.provide({ provide: 'shout', useValue: (text) => text.toUpperCase() });
ctx.provide({ provide: Printer, useClass: Printer });
for (const provider of apart) ctx.provide(provider);
testPlugin('.', { services: { shelf: { read: (id) => id }, undeclared: 1 } });
testPlugin('.', { services: {} as Record<string, unknown> });

// @ts-expect-error: `read` gives a string
new Host({ providers: [{ provide: 'shelf', useValue: { ...shelf, read: () => 1 } }] });
// @ts-expect-error: methods are missing
new Host({ providers: [{ provide: 'shelf', useValue: { read: () => '' } }] });
const count = { provide: token<number>('count'), useValue: 1 };
// @ts-expect-error: also beside a provider that is not checked
new Host({ providers: [count, { provide: 'paper', useValue: { width: '1', kinds: [] } }] });
// @ts-expect-error: and in a list of providers
new Host([{ provide: 'shout', useValue: 'loud' }]);
// @ts-expect-error: and for a tenant
host.createChildHost({ providers: [{ provide: 'shelf', useValue: 1 }] });
// @ts-expect-error: and in a plugin
ctx.provide({ provide: 'shelf', useValue: {} });
// @ts-expect-error: in both forms
ctx.provide('shout', (text: number) => text);
// @ts-expect-error: a stand-in may lack methods, but not have wrong ones
testPlugin('.', { services: { shelf: { read: () => 1 } } });

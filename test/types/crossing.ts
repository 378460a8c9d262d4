// What has crossed is typed as it behaves. `conformance/callbacks.test.js` and `values.test.js` show that behaviour.
import { Host, type Remote } from 'alcove';
import type { PluginContext } from 'alcove/plugin';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<T>(value: T): { is<U>(...same: Same<T, U> extends true ? [] : [never]): void };

type Json = string | number | null | Json[] | { [key: string]: Json };
type Actions = (() => number) | Actions[];
type Chain = [() => number, Chain | null];
type Id = string & { brand: 'id' };
interface Outline {
  id: Id;
  made: Date;
  extra: unknown;
  children: Outline[];
}
interface Doc {
  title: string;
  // biome-ignore lint/suspicious/noExplicitAny: it must not hide its neighbours
  loose: any;
  lineCount(): number;
  line(at?: number, ...more: string[]): string;
  close?: () => void;
  parent(): Doc | undefined;
  save(): Promise<{ undo(): boolean }>;
  find(text: string): number;
  find(pattern: RegExp, all: boolean): number[];
  get<T>(key: string, fallback: T): T;
  load<T>(key: string): Promise<T>;
}
declare class Point {
  x: number;
  length(): number;
}
declare class Account {
  protected secret: string;
  name: string;
  greet(): string;
}
interface Web {
  response: Response;
  url: URL;
  bytes: Uint8Array;
  body: ReadableStream<Uint8Array>;
  signal: AbortSignal;
  error: Error;
  tags: Map<string, Set<string>>;
}
interface Editor {
  open(): Doc;
  maybe(): Promise<Doc | null>;
  all(): Doc[];
  pair(): [string, Doc];
  byName(): Map<string, Doc>;
  set(): Set<Doc>;
  record(): Record<string, Doc>;
  deep(): { a: { b: { c: { d: { e: { count(): number }[] } } } } };
  feed(): AsyncGenerator<Doc>;
  stream(): ReadableStream<Doc>;
  either(): { kind: 'doc'; doc: Doc } | { kind: 'none' };
  watch(listener: (doc: Doc) => void): () => void;
  listen(options: { once?: boolean; onOpen(doc: Doc): void }): void;
  actions(): Actions;
  chain(): Chain;
  json(): Json;
  outline(): Outline;
  web(): Web;
  lines(): AsyncIterable<string>;
  point(): Point;
  account(): Account;
  unknown(): unknown;
  // biome-ignore lint/suspicious/noExplicitAny: it stays `any`
  any(): any;
}

declare global {
  namespace Alcove {
    interface Services {
      editor: Editor;
    }
    interface Commands {
      'doc.copy'(doc: Doc): Doc;
    }
    interface Hooks {
      'doc:opened'(doc: Doc): Doc;
    }
  }
}

declare const ctx: PluginContext;
const editor = ctx.resolve('editor');
const doc = await editor.open();
const counts = (_count: Promise<number> | undefined): void => {};

// @ts-expect-error: it is a promise
doc.lineCount() satisfies number;
typeOf(doc.title).is<string>();
typeOf(doc.line()).is<Promise<string>>();
doc.close?.() satisfies Promise<void> | undefined;
typeOf((await doc.save()).undo()).is<Promise<boolean>>();
typeOf(doc.find('a')).is<Promise<number>>();
typeOf(doc.find(/a/, true)).is<Promise<number[]>>();
counts((await doc.parent())?.lineCount());
counts((await editor.maybe())?.lineCount());
counts((await editor.all()).map((one) => one.lineCount())[0]);
for (const one of await editor.all()) counts(one.lineCount());
const [, second] = await editor.pair();
counts(second.lineCount());
counts((await editor.byName()).get('a')?.lineCount());
for (const one of await editor.set()) counts(one.lineCount());
counts((await editor.record()).a?.lineCount());
counts((await editor.deep()).a.b.c.d.e[0]?.count());
for await (const one of await editor.feed()) counts(one.lineCount());
counts((await (await editor.stream()).getReader().read()).value?.lineCount());
const either = await editor.either();
if (either.kind === 'doc') counts(either.doc.lineCount());
typeOf((await editor.watch((one) => counts(one.lineCount())))()).is<Promise<void>>();
await editor.listen({ onOpen: (one) => counts(one.lineCount()) });
const actions = await editor.actions();
if (typeof actions === 'function') counts(actions());
counts((await editor.chain())[1]?.[0]());
counts(ctx.resolve<{ nested: { count(): number } }>('data').nested.count());

counts((await ctx.commands.run('doc.copy', doc)).lineCount());
counts((await ctx.currentCall().hooks.first('doc:opened', doc))?.lineCount());
counts((await ctx.hooks.with({ timeout: 1 }).emit('doc:opened', doc)).results[0]?.lineCount());
ctx.hooks.on('doc:opened', (one) => void counts(one.lineCount()));
ctx.commands.register('doc.copy', (one) => {
  counts(one.lineCount());
  return one;
});

// What holds no function keeps its type.
typeOf(await editor.json()).is<Json>();
typeOf(await editor.outline()).is<Outline>();
typeOf(await editor.web()).is<Web>();
typeOf(await editor.lines()).is<AsyncIterable<string>>();
typeOf(await editor.account()).is<Account>();
typeOf(await editor.unknown()).is<unknown>();
(await editor.any()).whatever();
(await ctx.commands.run('undeclared')).whatever();

// Code that is right without knowing of any of this.
(await editor.point()) satisfies Point;
(await editor.all()) satisfies Doc[];
(await editor.byName()) satisfies Map<string, Doc>;
(await doc.get('size', 1)) satisfies number;
(await doc.load<string>('a')) satisfies string;
await editor.watch((one: Doc) => one.title);
ctx.hooks.on('doc:opened', (one: Doc) => one);
export async function swap<T extends { id: string }>(
  store: Remote<{ get(): T; set(value: T): void }>,
  value: T,
): Promise<T> {
  const old = await store.get();
  old.id satisfies string;
  await store.set(value);
  return old;
}
export function forward<Id extends keyof Alcove.Commands>(id: Id, handler: (...args: unknown[]) => never) {
  ctx.commands.register(id, handler);
}

// The application may be calling a handler of its own, where nothing crosses.
const host = new Host();
(await host.commands.run('doc.copy', doc)).lineCount() satisfies number;
ctx.commands satisfies Pick<Host['commands'], 'run'>;
ctx.hooks satisfies Pick<Host['hooks'], 'emit' | 'first'>;

// A project that emits declarations must be able to name what it exports.
import { Host, type HostOptions, type Provider } from 'alcove';
import type { PluginContext } from 'alcove/plugin';
import { testPlugin } from 'alcove/testing';

declare const ctx: PluginContext;
declare const options: HostOptions;
declare const providers: Provider[];
declare const menus: {
  '~standard': { version: 1; vendor: string; validate(value: unknown): { value: { where: string }[] } };
};

export const bare = new Host();
export const configured = new Host(options);
export const provided = new Host({
  providers: [...providers, { provide: 'a', useValue: { read: () => 1 } }],
});
export const listed = new Host(providers);
export const extended = new Host({ contributions: { menus } });
export const tenant = provided.createChildHost();
export const { commands, contributions, hooks } = bare;
export const all = commands.list();
export const gathered = hooks.gather('lint');
export const service = ctx.resolve<{
  open(): { close(): void };
  watch(on: (stop: () => void) => void): void;
}>('a');
export const { open, watch } = service;
export const opened = await open();
export const tested = await testPlugin('.');
export class Application extends Host {}

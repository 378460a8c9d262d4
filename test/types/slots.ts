// Views are checked against `Alcove.Slots`.
import type { Host } from 'alcove';
import type { PluginContext, SlotProps, View } from 'alcove/plugin';
import { reactView } from 'alcove/plugin/react';
import type { TestedPlugin } from 'alcove/testing';

declare global {
  namespace Alcove {
    interface Slots {
      Margin: { note: { title: string }; select(line: number): boolean };
    }
  }
}

declare const ctx: PluginContext;
declare const plugin: TestedPlugin;
declare const anySlot: string;
declare const host: Host;

host.views.register('Margin', ({ select }) => ({ type: 'text', strong: select(1) satisfies boolean }));
host.views.register(anySlot, (_props: { size: number }) => null);
// @ts-expect-error: the slot gives no size
host.views.register('Margin', (_props: { size: number }) => null);

ctx.views.register('Margin', ({ note, select }) => {
  note.title satisfies string;
  select(1) satisfies Promise<boolean>;
  // @ts-expect-error: the slot gives no such thing
  note.body;
  return null;
});
ctx.views.register('Margin', (_props: SlotProps<'Margin'>, _view: View<{ open: boolean }>) => null);
ctx.views.register(
  'Margin',
  reactView(({ note }) => note.title),
);
ctx.views.register(
  'Margin',
  reactView((props: { note: { title: string } }) => props.note.title),
);
ctx.views.register(
  'Margin',
  reactView(() => null),
);
ctx.views.register('Undeclared', ({ whatever }) => whatever);
ctx.views.register(anySlot, (_props: { size: number }) => null);
ctx.views.redraw('Margin');
ctx.views.redraw(anySlot);
plugin.view('Margin', { note: { title: 'a' }, select: () => true });
plugin.view('Undeclared', 1);

const Sized = (props: { size: number }): number => props.size;
// @ts-expect-error: the slot gives no size
ctx.views.register('Margin', (_props: { size: number }) => null);
// @ts-expect-error: nor to a React component
ctx.views.register('Margin', reactView(Sized));
// @ts-expect-error: a title is a string
plugin.view('Margin', { note: { title: 1 }, select: () => true });

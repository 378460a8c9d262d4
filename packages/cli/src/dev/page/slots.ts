import type { MountedView, ViewInfo } from '@alcove/host/views/contract';
import { messageOf } from '@alcove/protocol/errors';
import type { SessionState, ViewListing } from '../messages.ts';
import { byId, element } from './elements.ts';
import type { Runner } from './runner.ts';

type View = ViewListing & Pick<ViewInfo, 'mount'>;

/** For a view that has gone since it was listed. The next list is without it. */
const UNMOUNTED: MountedView = { update() {}, close() {} };

/** Returns the function that shows the views, in an `<alcove-slot>` for each slot that has any. */
export function connectSlots(runner: Runner): (state: SessionState) => void {
  const slots = new Map<string, { card: HTMLElement; slot: HTMLElement & { props?: unknown } }>();
  const listeners = new Set<() => void>();
  let views = new Map<number, View>();
  let props: unknown = {};

  const subscribe = (name: string, listener: (views: View[]) => void): (() => void) => {
    const notify = (): void => listener([...views.values()].filter(({ slot }) => slot === name));
    listeners.add(notify);
    notify();
    return () => void listeners.delete(notify);
  };

  const field = byId('props');
  const readProps = (): void => {
    try {
      props = JSON.parse(field.value || '{}');
      field.setCustomValidity('');
      for (const { slot } of slots.values()) slot.props = props;
    } catch (error) {
      field.setCustomValidity(messageOf(error));
      field.reportValidity();
    }
  };
  field.onchange = readProps;
  readProps();

  const mountable = (view: ViewListing): View => ({
    ...view,
    mount: (given, listener) => runner.mount(view.key, given, listener) ?? UNMOUNTED,
  });
  return ({ views: listed }) => {
    // A slot keeps a view mounted for as long as it is the same object.
    views = new Map(listed.map((view) => [view.key, views.get(view.key) ?? mountable(view)]));
    for (const notify of listeners) notify();
    for (const { slot: name } of listed) {
      if (slots.has(name)) continue;
      const slot = Object.assign(document.createElement('alcove-slot'), {
        props,
        host: { views: { subscribe } },
      });
      slot.setAttribute('name', name);
      const card = element('div', 'slot', element('h3', '', name), element('div', 'card', slot));
      byId('slots').append(card);
      slots.set(name, { card, slot });
    }
    for (const [name, { card }] of slots) card.hidden = !listed.some(({ slot }) => slot === name);
    byId('no-views').hidden = listed.length > 0;
  };
}

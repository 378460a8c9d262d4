// The dev page's script. All that comes from a plugin is set as text, or drawn by <alcove-slot>.
import type { Drawing, MountedView, ViewTree } from '@alcove/host/views/contract';
import { messageOf } from '@alcove/protocol/errors';
import type { DevEvent, DevRequest, DevState } from './messages.ts';

const SHOWN_LINES = 500;
const byId = <T extends HTMLElement = HTMLInputElement>(id: string): T => document.getElementById(id) as T;

const places = new Map<number, (drawing: Drawing) => void>();
const slots = new Map<string, { element: HTMLElement & { props?: unknown }; show(state: DevState): void }>();
let page = '';
let lastPlace = 0;
let props: unknown = {};

async function ask(request: DevRequest): Promise<string> {
  const response = await fetch(`/${page}`, { method: 'POST', body: JSON.stringify(request) });
  if (!response.ok) throw new Error(await response.text());
  return response.text();
}

function addLine(list: string, text: string): void {
  const lines = byId(list);
  lines.append(Object.assign(document.createElement('li'), { textContent: text }));
  if (lines.childElementCount > SHOWN_LINES) lines.firstElementChild?.remove();
  lines.scrollTop = lines.scrollHeight;
}

function mount(key: number, given: unknown, listener: (drawing: Drawing) => void): MountedView {
  const place = ++lastPlace;
  // Requests may overtake each other, so each waits for the one before.
  let last: Promise<unknown> = Promise.resolve();
  const tell = (request: DevRequest): void => {
    last = last.then(() => ask(request)).catch((error) => addLine('logs', messageOf(error)));
  };
  places.set(place, listener);
  tell({ kind: 'mount', place, key, props: given });
  return {
    update: (next) => tell({ kind: 'update', place, props: next }),
    close() {
      places.delete(place);
      tell({ kind: 'close', place });
    },
  };
}

function revive(tree: unknown, place: number): ViewTree {
  return JSON.parse(JSON.stringify(tree), (_key, value) =>
    typeof value?.$call === 'number'
      ? async (...args: unknown[]) => JSON.parse(await ask({ kind: 'call', place, call: value.$call, args }))
      : value,
  );
}

function addSlot(name: string): void {
  let views = new Map<number, object>();
  let notify: ((views: object[]) => void) | undefined;
  const subscribe = (_slot: string, listener: (views: object[]) => void) => {
    notify = listener;
    listener([...views.values()]);
    return () => {
      notify = undefined;
    };
  };
  const element = document.createElement('alcove-slot');
  element.setAttribute('name', name);
  Object.assign(element, { props, host: { views: { subscribe } } });
  byId('views').append(Object.assign(document.createElement('h3'), { textContent: name }), element);
  slots.set(name, {
    element,
    show(state) {
      views = new Map(
        state.views
          .filter(({ slot }) => slot === name)
          .map((view) => [
            view.key,
            views.get(view.key) ?? { ...view, mount: mount.bind(undefined, view.key) },
          ]),
      );
      notify?.([...views.values()]);
    },
  });
}

function showState(state: DevState): void {
  document.title = state.title;
  byId('title').textContent = state.title;
  byId('problem').textContent = state.problem;
  const chosen = byId('command').value;
  byId('command').replaceChildren(...state.commands.map((id) => new Option(id, id, false, id === chosen)));
  for (const { slot } of state.views) if (!slots.has(slot)) addSlot(slot);
  for (const slot of slots.values()) slot.show(state);
}

const events = new EventSource('/events');
events.onerror = () => {
  byId('problem').textContent = 'alcove dev is not running.';
};
events.onmessage = ({ data }) => {
  const event = JSON.parse(data) as DevEvent;
  if (event.kind === 'hello') {
    // After a reconnection, the server knows nothing of what this page shows.
    if (page) location.reload();
    page = event.page;
  } else if (event.kind === 'state') showState(event.state);
  else if (event.kind !== 'drawing') addLine(`${event.kind}s`, event.text);
  else
    places.get(event.place)?.(
      event.tree ? { tree: revive(event.tree, event.place) } : { error: new Error(event.error) },
    );
};

byId<HTMLFormElement>('run').onsubmit = async (event) => {
  event.preventDefault();
  try {
    const args = JSON.parse(`[${byId('arguments').value}]`);
    byId('result').textContent = await ask({ kind: 'run', id: byId('command').value, args });
  } catch (error) {
    byId('result').textContent = messageOf(error);
  }
};

byId('props').onchange = () => {
  const field = byId('props');
  try {
    props = JSON.parse(field.value || '{}');
    field.setCustomValidity('');
    for (const { element } of slots.values()) element.props = props;
  } catch (error) {
    field.setCustomValidity(messageOf(error));
    field.reportValidity();
  }
};

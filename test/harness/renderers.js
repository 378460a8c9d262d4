// The ways in which a slot can be drawn, so that one test can run for each.
import * as forReact from 'alcove/react';
import * as forVue from 'alcove/vue';
import { createElement, StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { expect, onTestFinished } from 'vitest';
import { createApp, h, shallowRef } from 'vue';
import { inside, startProbe } from './index.js';
import { ownComponents } from './own-components.js';
import { grant } from './slots.js';

const renamed = ({ onEdit, ...props }, name) => (onEdit ? { ...props, [name]: onEdit } : props);

/** Each has `h`, turns a function of props into a component, and mounts a `<PlugPoint>` inside `around`. */
export const FRAMEWORKS = {
  React: {
    h: (tag, props, ...children) => createElement(tag, renamed(props, 'onChange'), ...children),
    component: (draw) => draw,
    mount(container, provided, around = (slot) => slot) {
      const root = createRoot(container, { onCaughtError() {} });
      onTestFinished(() => root.unmount());
      return (given) => {
        const slot = createElement(forReact.PlugPoint, { name: 'Panel', ...given });
        root.render(
          createElement(StrictMode, {}, createElement(forReact.AlcoveProvider, provided, around(slot))),
        );
      };
    },
  },
  Vue: {
    h: (tag, props, ...children) =>
      h(
        tag,
        renamed(props, 'onInput'),
        typeof tag === 'string' ? (children.length > 0 ? children : undefined) : () => children,
      ),
    component: (draw) =>
      Object.assign((props, { slots }) => draw({ ...props, children: slots.default?.() }), {
        inheritAttrs: false,
      }),
    mount(container, provided, around = (slot) => slot) {
      const given = shallowRef({});
      const app = createApp(() =>
        h(forVue.AlcoveProvider, provided, () =>
          around(h(forVue.PlugPoint, { name: 'Panel', ...given.value })),
        ),
      );
      onTestFinished(() => app.unmount());
      return (next) => {
        given.value = next;
        if (!container.firstChild) app.mount(container);
      };
    },
  },
};

export function componentsOf(framework, drawings) {
  return Object.fromEntries(
    Object.entries(drawings).map(([type, draw]) => [type, framework.component(draw)]),
  );
}

function withOwn(framework, types) {
  const all = Object.entries(ownComponents(framework.h));
  const components = componentsOf(
    framework,
    Object.fromEntries(all.filter(([type]) => types?.includes(type) ?? true)),
  );
  return (container, host) => framework.mount(container, { host, components });
}

/** With some components the application's and the others built in, each kind lies inside the other. */
export const RENDERERS = {
  'the element'(container, host) {
    const slot = Object.assign(document.createElement('alcove-slot'), { name: 'Panel', host });
    container.append(slot);
    return (given) => Object.assign(slot, given);
  },
  "React's components": withOwn(FRAMEWORKS.React),
  "Vue's components": withOwn(FRAMEWORKS.Vue),
  "React's fields in built-in containers": withOwn(FRAMEWORKS.React, ['textField', 'numberField', 'button']),
  "built-in fields in Vue's containers": withOwn(FRAMEWORKS.Vue, ['form', 'tabs', 'row']),
};

/** The nodes below `node` as they are drawn, through shadow roots and slots. */
function drawnNodes(node) {
  const children =
    node instanceof HTMLSlotElement ? node.assignedNodes() : (node.shadowRoot ?? node).childNodes;
  return [...children].flatMap((child) => [child, ...drawnNodes(child)]);
}

export const textOf = (node) =>
  drawnNodes(node)
    .map((inner) => (inner instanceof Text ? inner.data : ''))
    .join('');

export function focused() {
  let element = document.activeElement;
  while (element.shadowRoot?.activeElement) element = element.shadowRoot.activeElement;
  return element;
}

/** Shows a plugin's view. `render(container, host)` gives the function that sets the slot's `props` and `messages`. */
export async function showWith(render, code, props) {
  const host = await startProbe(grant);
  await inside(host, code);
  const container = document.body.appendChild(document.createElement('div'));
  onTestFinished(() => container.remove());
  const set = render(container, host);
  set({ props });
  const all = (selector) => drawnNodes(container).filter((node) => node.matches?.(selector));
  const text = () => textOf(container);
  let ticks = 0;
  return {
    ...{ host, container, set, all, text },
    async find(selector) {
      await expect.poll(() => all(selector).length).toBeGreaterThan(0);
      return all(selector)[0];
    },
    field: (label) =>
      all('input, select, textarea').find(({ labels }) => labels[0].textContent.startsWith(label)),
    button: (label) => all('button').find(({ textContent }) => textContent === label),
    /** For a view that draws its `tick` prop. Resolves when all that was sent so far has been answered and drawn. */
    async settled() {
      await inside(host, () => {});
      set({ props: { tick: ++ticks } });
      await expect.poll(text).toContain(`tick ${ticks}.`);
    },
  };
}

import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, type Child, part, setAttribute, setParts, setText } from '../component.ts';

function withText({ text, children = [] }: ViewTree): Child[] {
  return text === undefined ? children : [text as string, ...children];
}

export function text(): BuiltIn {
  const element = document.createElement('span');
  return {
    element,
    content: element,
    childrenOf: withText,
    update: (node) => setParts(element, node, ['tone', 'size', 'strong', 'emphasis', 'strike', 'code']),
  };
}

export function heading(): BuiltIn {
  const element = document.createElement('div');
  element.role = 'heading';
  return {
    element,
    content: element,
    childrenOf: withText,
    update(node) {
      const level = Math.min(Math.max(Math.round((node.level as number | undefined) ?? 2), 1), 6);
      setAttribute(element, 'aria-level', level);
      setParts(element, { type: 'heading', level }, ['level']);
    },
  };
}

export function link(): BuiltIn {
  const element = part('a', 'link');
  // The application's page stays, and the other site learns nothing of it.
  element.target = '_blank';
  element.rel = 'noopener noreferrer';
  return {
    element,
    update({ href, label }) {
      // The host has checked it, but `host` may be a stand-in, and this one would run in the page.
      setAttribute(element, 'href', /^(https?|mailto):/.test(href as string) && href);
      setAttribute(element, 'title', href);
      setText(element, label);
    },
  };
}

export function badge(): BuiltIn {
  const element = document.createElement('span');
  return {
    element,
    update(node) {
      setParts(element, node, ['tone']);
      setText(element, node.text);
    },
  };
}

export function divider(): BuiltIn {
  return { element: part('hr', 'divider'), update() {} };
}

export function progress(): BuiltIn {
  const element = part('label', 'progress');
  const label = element.appendChild(part('span', 'label'));
  const bar = element.appendChild(part('progress', 'progress-bar'));
  return {
    element,
    update(node) {
      setText(label, node.label);
      setAttribute(bar, 'max', node.max);
      setAttribute(bar, 'value', node.value);
    },
  };
}

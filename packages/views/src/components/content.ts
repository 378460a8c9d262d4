import type { ViewTree } from '@alcove/host/views/contract';
import {
  type BuiltIn,
  type Child,
  part,
  setAttribute,
  setParts,
  setText,
  type ViewContext,
} from '../component.ts';
import { directionOf } from '../direction.ts';

function withText({ text, children = [] }: ViewTree): Child[] {
  return text === undefined ? children : [text as string, ...children];
}

/** A text inside another is part of that one's sentence, and so has no direction of its own. */
export function text(_first: ViewTree, _owner: string, { inText }: ViewContext): BuiltIn {
  const element = document.createElement('span');
  return {
    element,
    content: element,
    childrenOf: withText,
    inner: { inText: true },
    update(node) {
      setParts(element, node, ['tone', 'size', 'strong', 'emphasis', 'strike', 'code']);
      if (!inText) setAttribute(element, 'dir', directionOf(node));
    },
  };
}

export const levelOf = ({ level = 2 }: ViewTree): number =>
  Math.min(Math.max(Math.round(level as number), 1), 6);

export function heading(): BuiltIn {
  const element = document.createElement('div');
  element.role = 'heading';
  return {
    element,
    content: element,
    childrenOf: withText,
    inner: { inText: true },
    update(node) {
      const level = levelOf(node);
      setAttribute(element, 'dir', directionOf(node));
      setAttribute(element, 'aria-level', level);
      setParts(element, { type: 'heading', level }, ['level']);
    },
  };
}

/** The application's page stays, and the other site learns nothing of it. */
export const NEW_TAB = { target: '_blank', rel: 'noopener noreferrer' } as const;

/** The host has checked it, but `host` may be a stand-in, and another kind of URL would run in the page. */
export const hrefOf = ({ href }: ViewTree): string | undefined =>
  /^(https?|mailto):/.test(href as string) ? (href as string) : undefined;

export function link(): BuiltIn {
  const element = Object.assign(part('a', 'link'), NEW_TAB);
  return {
    element,
    update(node) {
      setAttribute(element, 'href', hrefOf(node));
      setAttribute(element, 'title', node.href);
      setText(element, node.label);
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

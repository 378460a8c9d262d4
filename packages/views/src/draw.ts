import type { ViewTree } from '@alcove/host/views/contract';
import { arrange } from './arrange.ts';
import { type BuiltIn, type Child, setText, type ViewContext } from './component.ts';
import { creatorOf } from './components/catalogue.ts';

/** One child as it is on the page. */
export interface Drawn {
  /** Children of one kind can take over each other's elements. */
  kind: string;
  likeness: string;
  node: Node;
  /** A string has neither. */
  type?: string;
  component?: BuiltIn;
  /** The context of its children. */
  inner: ViewContext;
  children: Drawn[];
}

function kindOf(child: Child, { page }: ViewContext): string {
  if (typeof child === 'string') return '';
  // These properties choose the element.
  const multiline = child.multiline === true && child.secret !== true;
  return JSON.stringify([
    child.type,
    child.key,
    multiline,
    child.ordered === true,
    page.own?.draws(child.type) === true,
  ]);
}

function firstLabel(child: Child): string | undefined {
  if (typeof child === 'string') return undefined;
  if (typeof child.label === 'string') return child.label;
  for (const inner of child.children ?? []) {
    const label = firstLabel(inner);
    if (label !== undefined) return label;
  }
  return undefined;
}

/**
 * Gives each child the one that it was in the last drawing. Without a key, the first label in it tells it
 * from its siblings, so that a row which appears above a field does not take the field's place.
 */
function match(wanted: Pick<Drawn, 'kind' | 'likeness'>[], unused: Set<Drawn>): (Drawn | undefined)[] {
  const matches: (Drawn | undefined)[] = [];
  for (const by of ['likeness', 'kind'] as const) {
    const groups = Map.groupBy([...unused].reverse(), (drawn) => drawn[by]);
    wanted.forEach((child, index) => {
      matches[index] ??= groups.get(child[by])?.pop();
      unused.delete(matches[index] as Drawn);
    });
  }
  return matches;
}

export function erase(all: Iterable<Drawn>): void {
  for (const { component, children } of all) {
    erase(children);
    component?.remove?.();
  }
}

/**
 * Changes what is in `parent` from `drawn` to `children`. If it throws, `drawn` still lists all there is to erase.
 * The children of an application's own component have no `parent`: its framework places them.
 */
export function draw(
  parent: Element | undefined,
  drawn: Drawn[],
  children: Child[],
  owner: string,
  context: ViewContext,
): void {
  const wanted = children.map((child) => {
    const kind = kindOf(child, context);
    return { kind, likeness: kind + (firstLabel(child) ?? '') };
  });
  const unused = new Set(drawn);
  const matches = match(wanted, unused);
  const next = wanted.map(({ kind, likeness }, index): Drawn => {
    const child = children[index] as Child;
    const old = matches[index];
    if (old) return Object.assign(old, { likeness });
    if (typeof child === 'string') return { kind, likeness, node: new Text(), inner: context, children: [] };
    const { own } = context.page;
    const component = (own?.draws(child.type) ? own.create : creatorOf(child.type))(child, owner, context);
    const inner = component.inner ? { ...context, ...component.inner } : context;
    return { kind, likeness, type: child.type, node: component.element, component, inner, children: [] };
  });
  erase(unused);
  drawn.length = 0;
  for (const item of next) drawn.push(item);
  for (const [index, { node, component, inner, children: below }] of next.entries()) {
    const child = children[index] as ViewTree;
    if (component) component.update(child);
    else setText(node, child);
    if (!component?.content && !component?.own) continue;
    draw(component.content, below, component.childrenOf?.(child) ?? child.children ?? [], owner, inner);
    component.afterChildren?.();
  }
  if (!parent) return;
  arrange(
    parent,
    next.map(({ node }) => node),
  );
}

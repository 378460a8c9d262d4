/** Makes `nodes` the children of `parent`, in order. The one with the focus is never moved, or it would lose it. */
export function arrange(parent: Node, nodes: Node[]): void {
  const wanted = new Set(nodes);
  for (const child of [...parent.childNodes]) if (!wanted.has(child)) child.remove();
  if (nodes.every((node, index) => parent.childNodes[index] === node)) return;
  const { activeElement = null } = parent.getRootNode() as Partial<ShadowRoot>;
  const fixed = nodes.findIndex((node) => node.parentNode === parent && node.contains(activeElement));
  let next: Node | null = nodes[fixed] ?? null;
  for (const node of nodes.slice(0, fixed < 0 ? undefined : fixed).reverse()) {
    if (node.parentNode !== parent || node.nextSibling !== next) parent.insertBefore(node, next);
    next = node;
  }
  if (fixed < 0) return;
  let last = nodes[fixed] as Node;
  for (const node of nodes.slice(fixed + 1)) {
    if (last.nextSibling !== node) parent.insertBefore(node, last.nextSibling);
    last = node;
  }
}

// No event or callback comes before a node is removed, and by the first one after it a frame inside is destroyed.
// So the DOM's own ways to remove a node are wrapped, once the first frame goes into a slot.

/** The nodes that a call takes from their places, with all that is in them. Other values are passed over. */
type Taken = (self: unknown, args: unknown[]) => unknown[];

const self: Taken = (node) => [node];
const first: Taken = (_node, [argument]) => [argument];
const each: Taken = (_node, args) => args;
const all: Taken = (node, args) => [node, ...args];
const inRange: Taken = (range, args) => [(range as Range).commonAncestorContainer, ...args];

const CHILD = { before: each, after: each, replaceWith: all };
/** In Firefox even `moveBefore` reloads a frame that is in a shadow root of the moved node. */
const PARENT = { append: each, prepend: each, replaceChildren: all, moveBefore: first };
const MARKUP = { innerHTML: self, setHTML: self, setHTMLUnsafe: self };

const ways = (): [prototype: object, names: Record<string, Taken>][] => [
  [
    Node.prototype,
    { appendChild: first, insertBefore: first, removeChild: first, replaceChild: each, textContent: self },
  ],
  [
    Element.prototype,
    { ...CHILD, ...PARENT, ...MARKUP, remove: self, outerHTML: self, insertAdjacentElement: each },
  ],
  [HTMLElement.prototype, { innerText: self, outerText: self }],
  [CharacterData.prototype, CHILD],
  [DocumentFragment.prototype, PARENT],
  [ShadowRoot.prototype, MARKUP],
  [Document.prototype, { adoptNode: first, body: self }],
  [HTMLTableElement.prototype, { deleteRow: self }],
  [HTMLTableSectionElement.prototype, { deleteRow: self }],
  [
    Range.prototype,
    { deleteContents: inRange, extractContents: inRange, surroundContents: inRange, insertNode: first },
  ],
];

const watched = new Map<Node, () => void>();
let wrapped: boolean | undefined;

function isWithin(inner: Node, outer: Node): boolean {
  for (
    let node: Node | null | undefined = inner;
    node;
    node = (node.getRootNode() as Partial<ShadowRoot>).host
  )
    if (outer.contains(node)) return true;
  return false;
}

function announce(nodes: unknown[]): void {
  for (const node of nodes) {
    if (!(node instanceof Node) || !node.isConnected) continue;
    for (const [inner, listener] of watched) if (isWithin(inner, node)) listener();
  }
}

function wrap(prototype: object, name: string, taken: Taken): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
  if (!descriptor) return true;
  const field = descriptor.set ? 'set' : 'value';
  const wrapper = new Proxy(descriptor[field], {
    apply(native, node, args) {
      if (watched.size > 0) announce(taken(node, args));
      return Reflect.apply(native, node, args);
    },
  });
  return Reflect.defineProperty(prototype, name, { ...descriptor, [field]: wrapper });
}

/** False on a page that has frozen the DOM's prototypes. */
export function canWatchRemovals(): boolean {
  wrapped ??= ways().every(([prototype, names]) =>
    Object.entries(names).every(([name, taken]) => wrap(prototype, name, taken)),
  );
  return wrapped;
}

/** Calls `listener` just before a call that may take `node` out of the document. Returns a function that ends that. */
export function beforeRemoval(node: Node, listener: () => void): () => void {
  watched.set(node, listener);
  return () => void watched.delete(node);
}

// No event or callback comes before a node is removed, and by the first one after it a frame inside is destroyed.
// So the DOM's own ways to remove a node are wrapped, for as long as any frame has a place in a slot.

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

type Method = (...args: unknown[]) => unknown;

/** A method or setter of the DOM as it is now: the browser's, a wrapper of ours, or another library's. */
interface Way {
  method: Method;
  taken: Taken;
  replaceable: boolean;
  replace(method: Method): void;
}

const watched = new Map<Node, () => void>();
/** For each of our wrappers, the method that it calls. */
const wrapped = new WeakMap<Method, Method>();
/** How many wrapped calls are running, one inside another, and what waits for their end. */
let running = 0;
const waiting = new Set<() => void>();

function currentWays(): Way[] {
  return ways().flatMap(([prototype, names]) =>
    Object.entries(names).flatMap(([name, taken]) => {
      const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
      const field = descriptor?.set ? 'set' : 'value';
      if (typeof descriptor?.[field] !== 'function') return [];
      const replace = (method: Method): void =>
        void Reflect.defineProperty(prototype, name, { [field]: method });
      return { method: descriptor[field], taken, replaceable: descriptor.configurable === true, replace };
    }),
  );
}

function isWithin(inner: Node, outer: Node): boolean {
  const root = inner.getRootNode();
  return outer.contains(inner) || (root instanceof ShadowRoot && isWithin(root.host, outer));
}

function announce(nodes: unknown[]): void {
  for (const node of nodes) {
    if (!(node instanceof Node) || !node.isConnected) continue;
    for (const [inner, listener] of watched) if (isWithin(inner, node)) listener();
  }
}

function wrap({ method, taken, replace }: Way): void {
  if (wrapped.has(method)) return;
  const wrapper = new Proxy(method, {
    apply(inner, node, args) {
      if (watched.size === 0) return Reflect.apply(inner, node, args);
      running++;
      try {
        announce(taken(node, args));
        return Reflect.apply(inner, node, args);
      } finally {
        if (--running === 0 && waiting.size > 0) {
          for (const work of waiting) queueMicrotask(work);
          waiting.clear();
        }
      }
    },
  });
  wrapped.set(wrapper, method);
  replace(wrapper);
}

/** Where another library has wrapped our wrapper, both stay. Ours then only passes calls on. */
function unwrap({ method, replace }: Way): void {
  const inner = wrapped.get(method);
  if (inner) replace(inner);
}

/** False on a page that has frozen the DOM's prototypes. */
export function canWatchRemovals(): boolean {
  return (
    watched.size > 0 || currentWays().every(({ method, replaceable }) => replaceable || wrapped.has(method))
  );
}

/** Calls `listener` just before each call that may take `node` out of the document. Returns a function that ends that. */
export function beforeRemoval(node: Node, listener: () => void): () => void {
  if (watched.size === 0) currentWays().forEach(wrap);
  watched.set(node, listener);
  return () => {
    if (watched.delete(node) && watched.size === 0) currentWays().forEach(unwrap);
  };
}

/**
 * During a call that may remove nodes, this has `work` run after the call, and returns true. Other code does run
 * during one: `removeChild` fires `focusout` before it removes anything, and zone.js runs microtasks after a listener.
 */
export function deferPastRemoval(work: () => void): boolean {
  if (running > 0) waiting.add(work);
  return running > 0;
}

// What the bindings for React and Vue and the code in this folder know of each other.

export type Props = Record<string, unknown>;

/** The element around each component that the application draws, and around each built-in one inside those. */
export const BOX = 'alcove-part';

export interface Box {
  key: string;
  attributes: Record<string, string | undefined>;
  /** For the framework's `ref`. */
  attach(element: unknown): void;
  /** It goes through the framework's events, so that the application's own handler comes first. */
  onKey: ((event: KeyboardEvent) => void) | undefined;
}

/** Makes a framework's nodes. */
export interface Framework<Node> {
  box(box: Box, children: (Node | string)[]): Node;
  /** The application's component for `type`. */
  component(type: string, props: Props, children: (Node | string)[]): Node;
  /** Calls `fail` with what a component in `child` throws, and keeps that from the application's own tree. */
  boundary(key: string, fail: (error: unknown) => void, child: Node): Node;
}

/** The framework's part of a slot. After each change the binding gets a new one. */
export interface OwnDrawing {
  /** The nodes to put in `<alcove-slot>`. */
  render<Node>(framework: Framework<Node>): Node[];
  /** The binding calls it once those nodes are on the page. */
  rendered(): void;
}

/**
 * The method of `<alcove-slot>` by which a binding names the components that it draws. The bindings and the element
 * are in different bundles, and so share the symbol through the registry.
 */
export const DRAW_OWN: unique symbol = Symbol.for('alcove.drawOwn');

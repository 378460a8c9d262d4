/**
 * One component of a view, as the host has checked it: plain data, and functions that return promises. Its strings
 * are a plugin's, so draw them as text. An `image` has `load()`, which resolves to a `data:` URL.
 */
export interface ViewTree {
  type: string;
  children?: (ViewTree | string)[];
  [property: string]: unknown;
}

/** What came of drawing a view once. */
export type Drawing = { tree: ViewTree; error?: undefined } | { tree?: undefined; error: Error };

/** A view in one place. */
export interface MountedView {
  /** Draws it again with other props. */
  update(props: unknown): void;
  /** Releases its handlers and its state. */
  close(): void;
}

export interface ViewInfo {
  slot: string;
  id: string;
  title?: string;
  /** Absent for the host's own. */
  plugin?: string;
  /** Draws the view once, starting a lazy plugin if need be. */
  render(props?: unknown): Promise<ViewTree>;
  /**
   * Draws the view now and whenever it changes, until it is closed or leaves its slot. A handler in a tree settles
   * after the drawing that follows it has reached `listener`. It is released when the second drawing after its own
   * begins.
   */
  mount(props: unknown, listener: (drawing: Drawing) => void): MountedView;
}

/**
 * What a property of the application's component may hold. A list names the strings that it may be. A plugin may
 * leave any property out.
 */
export type PropertyKind =
  'string' | 'number' | 'boolean' | 'strings' | 'url' | 'handler' | 'children' | readonly string[];

import type { Shortcut } from './shortcuts.ts';

/**
 * The least height of a document's viewport. Of a shorter document, the slot shows only the top. So `100vh` and
 * `height: 100%` are never less than this.
 */
export const LEAST_VIEWPORT = 200;

export interface Stylesheet {
  /** As the view names it. Its own URLs are relative to that. */
  href: string;
  text: string;
}

/** What a slot tells a plugin's document. */
export type ToDocument =
  | { type: 'theme'; properties: Record<string, string> }
  | { type: 'stylesheets'; stylesheets: Stylesheet[] }
  | { type: 'shortcuts'; shortcuts: Shortcut[] }
  | { type: 'shown'; shown: boolean }
  | { type: 'focus'; last: boolean };

export interface Measures {
  height: number;
  /** Whether the Tab key has anything to stop at. */
  focusable: boolean;
}

/** What the document says. The plugin can send anything in its place. */
export type FromDocument = ({ type: 'measures' } & Measures) | { type: 'key'; name: string };

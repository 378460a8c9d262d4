/** What a slot tells a plugin's document. */
export type ToDocument =
  | { type: 'theme'; properties: Record<string, string> }
  | { type: 'stylesheets'; texts: string[] }
  | { type: 'shown'; shown: boolean }
  | { type: 'focus'; last: boolean; again: boolean };

/** What the document says of itself. The plugin can send anything in its place. */
export interface Measures {
  height: number;
  /** Whether the Tab key has anything to stop at. */
  focusable: boolean;
}

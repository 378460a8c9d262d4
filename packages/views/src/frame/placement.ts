/** A way to make a plugin's frame appear at a placeholder. */
export interface Placement {
  /** Whether `update` must be called before each paint. */
  readonly tracks: boolean;
  /** Shows the frame at `placeholder`, or else nowhere. Returns whether the frame can be seen. */
  update(placeholder: HTMLElement | undefined, focusable: boolean): boolean;
}

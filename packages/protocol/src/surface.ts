/** A plugin's document, as a sandbox hands it to whoever shows it in a slot. */
export interface Surface {
  /** Hidden, and beside the page's body. Moving it would reload the frame. */
  holder: HTMLElement;
  /** In the holder's closed shadow root. */
  frame: HTMLIFrameElement;
  /**
   * Leads into the plugin's document, so what it brings is untrusted. The first message to it is an
   * expression for a function, which is called there with the port's other end.
   */
  port: MessagePort;
  setColorScheme(scheme: string): void;
}

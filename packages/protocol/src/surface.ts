/** A plugin's document, as a sandbox hands it to whoever shows it in a slot. */
export interface Surface {
  /** Hidden, and beside the page's body. Moving it would reload the frame. */
  holder: HTMLElement;
  /** At first in the holder's closed shadow root. It must stay in a closed one, and only `moveBefore` keeps it running. */
  frame: HTMLIFrameElement;
  /**
   * Leads into the plugin's document, so what it brings is untrusted. The first message to it is an
   * expression for a function, which is called there with the port's other end.
   */
  port: MessagePort;
  /** Aborts when the sandbox ends. */
  closed: AbortSignal;
  setColorScheme(scheme: string): void;
  /** Resolves when the focus that the page has given to `frame` has arrived there. */
  whenFocused(): Promise<void>;
  /** Ends the sandbox, through no fault of the plugin's, if the page has taken `frame` out of the document. */
  checkAttached(): void;
}

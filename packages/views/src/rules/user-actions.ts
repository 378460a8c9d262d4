/** Resolves when the view has been drawn after the handler. The host logs a handler's failure. */
export async function send(handler: unknown, event: object): Promise<void> {
  try {
    if (typeof handler === 'function') await handler(event);
  } catch {}
}

/** What the user is in the middle of in one view. */
export class UserActions {
  /** For each field that has been typed in since its last `onChange`, the function that sends one. */
  readonly uncommitted = new Set<() => void>();
  /** The actions that the plugin has not answered yet. Each allows it one modal dialog. */
  readonly #unanswered = new Set<object>();

  /** Sends a press, a choice or a submit. */
  async send(handler: unknown, event: object): Promise<void> {
    // On a touch screen a tap may leave the focus in a field, and then the browser fires no `change`.
    for (const commit of [...this.uncommitted]) commit();
    const action = {};
    this.#unanswered.add(action);
    await send(handler, event);
    this.#unanswered.delete(action);
  }

  /** Whether the drawing in progress answers an action of the user's. It is true once for each. */
  claim(): boolean {
    const [action] = this.#unanswered;
    return action !== undefined && this.#unanswered.delete(action);
  }

  /** After this, nothing that the user has done so far can be claimed. */
  forget(): void {
    this.#unanswered.clear();
  }
}

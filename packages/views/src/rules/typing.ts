import type { ViewTree } from '@alcove/host/views/contract';
import { Echoes, type Value } from './echoes.ts';
import { send, type UserActions } from './user-actions.ts';

type EventKind = 'input' | 'change' | 'submit';

/** Enter, or Ctrl+Enter where Enter starts a new line. Safari marks the Enter that ends a composition by its code alone. */
export function isSubmitKey(event: KeyboardEvent, target: unknown = event.target): boolean {
  const { key, keyCode, isComposing, ctrlKey, metaKey, defaultPrevented } = event;
  if (key !== 'Enter' || isComposing || keyCode === 229 || defaultPrevented) return false;
  return target instanceof HTMLTextAreaElement ? ctrlKey || metaKey : target instanceof HTMLInputElement;
}

/** Call it before a control's text is replaced, and call its result afterwards. */
export function keepCaret(control: HTMLInputElement | HTMLTextAreaElement): () => void {
  const { selectionEnd: caret, value: before } = control;
  return () => {
    const text = control.value;
    if (caret === null || caret === before.length || text === before) return;
    // If what follows the caret is unchanged, the caret stays in front of it.
    const rest = before.slice(caret);
    const position = text.endsWith(rest) ? text.length - rest.length : caret;
    control.setSelectionRange(position, position);
  };
}

/** What the user edits. */
export interface TypedControl {
  read(): Value;
  write(value: Value): void;
}

/**
 * Keeps a control that the user edits in line with its view. A drawing arrives a while after the keystroke that
 * caused it, so the control takes the plugin's value only once the plugin has answered the last edit, or when
 * the plugin changes it to something that is not a late copy of what was typed.
 */
export class Typing {
  /** Text that is being composed with an input method is left alone. */
  composing = false;
  readonly #control: TypedControl;
  readonly #plugin: string | undefined;
  readonly #actions: UserActions;
  readonly #echoes = new Echoes();
  #node: ViewTree;
  #known: unknown;
  #unanswered = 0;
  /** Whether `onInput` has not been told of the last edit. */
  #held = false;
  /** The event that told the plugin of the last edit, until the control has acted on the answer. */
  #told: { kind: EventKind; value: Value } | undefined;
  /** What the control held after its last `onChange`, so that the browser's own `change` does not repeat it. */
  #committed: Value | undefined;

  constructor(
    control: TypedControl,
    first: ViewTree,
    { plugin, actions }: { plugin: string | undefined; actions: UserActions },
  ) {
    this.#control = control;
    this.#node = first;
    this.#plugin = plugin;
    this.#actions = actions;
  }

  update(node: ViewTree): void {
    if (node.value !== this.#node.value) this.#echoes.changed(node.value);
    this.#node = node;
    this.follow();
  }

  remove(): void {
    this.#actions.uncommitted.delete(this.commit);
  }

  /** The user has made an edit. Half of a number or of a date, such as "-", has no value yet, and is `unfinished`. */
  edited(unfinished: boolean): void {
    this.#told = undefined;
    this.#committed = undefined;
    this.#actions.uncommitted.add(this.commit);
    this.#held = unfinished;
    if (!unfinished) this.#tell(this.#node.onInput, 'input');
  }

  /** The user has ended an edit. */
  readonly commit = (): void => {
    this.#actions.uncommitted.delete(this.commit);
    this.composing = false;
    const value = this.#control.read();
    if (value === this.#committed) return;
    this.#committed = value;
    if (this.#held) this.#tell(this.#node.onInput, 'input');
    this.#held = false;
    if (this.#node.onChange) this.#tell(this.#node.onChange, 'change');
    else this.follow();
  };

  /** The focus has left the control. A browser fires no `change` for text that was corrected by a script. */
  left(): void {
    if (this.#actions.uncommitted.has(this.commit)) this.commit();
  }

  submit(): void {
    this.#tell(this.#node.onSubmit, 'submit');
  }

  /** Gives the control the plugin's value, if it is time for that. */
  follow(): void {
    if (this.#unanswered > 0 || this.composing) return;
    const value = this.#node.value as Value | undefined;
    const changed = value !== this.#known;
    const settled = this.#answerIsFinal() || value === this.#control.read();
    this.#known = value;
    if (settled) this.#told = undefined;
    if (value === undefined) return;
    if (settled || (changed && !this.#echoes.take(value))) this.#write(value);
  }

  #write(value: Value): void {
    this.#echoes.clear();
    // Values are compared and not text, so "1." and "1.50" stay as they were typed.
    if (this.#control.read() === value) return;
    this.#control.write(value);
    if (this.#committed !== undefined) this.#committed = this.#control.read();
  }

  #answerIsFinal(): boolean {
    const [told, node, { timing }] = [this.#told, this.#node, this.#echoes];
    // At the end of a composition, the text may have changed before the `input` event that says so.
    if (told?.value !== this.#control.read()) return false;
    if (node.type !== 'textField' || told.kind === 'submit') return true;
    if (node.deferred === 'timer' || timing === 'late') return false;
    if (timing === 'prompt') return true;
    // The application's own views have no guest to report a handler that has put the text aside.
    return this.#plugin === undefined ? told.kind === 'change' : !node.deferred;
  }

  async #tell(handler: unknown, kind: EventKind): Promise<void> {
    if (!handler) return;
    const [value, before] = [this.#control.read(), this.#node.value];
    this.#echoes.sent(value);
    this.#unanswered++;
    const answer = kind === 'submit' ? this.#actions.send(handler, { value }) : send(handler, { value });
    if (this.#told?.kind !== 'submit') this.#told = { kind, value };
    await answer;
    this.#unanswered--;
    this.#echoes.answered(value, before, this.#node.value);
    this.follow();
  }
}

import type { ViewTree } from '@alcove/host/views/contract';
import type { BuiltIn, ViewContext } from '../component.ts';
import { send } from '../user-actions.ts';
import { Echoes, type Value } from './echoes.ts';

type EventKind = 'input' | 'change' | 'submit';
type Input = HTMLInputElement | HTMLTextAreaElement;

/** Enter, or Ctrl+Enter where Enter starts a new line. Safari marks the Enter that ends a composition by its code alone. */
export function isSubmitKey({ key, keyCode, isComposing, ctrlKey, metaKey, target }: KeyboardEvent): boolean {
  if (key !== 'Enter' || isComposing || keyCode === 229) return false;
  return target instanceof HTMLTextAreaElement ? ctrlKey || metaKey : true;
}

function setValue(control: Input, text: string): void {
  const { selectionEnd: caret, value: before } = control;
  control.value = text;
  if (caret === null || caret === before.length) return;
  // If what follows the caret is unchanged, the caret stays in front of it.
  const rest = before.slice(caret);
  const position = text.endsWith(rest) ? text.length - rest.length : caret;
  control.setSelectionRange(position, position);
}

/**
 * Keeps a control that the user edits in line with its view. A drawing arrives a while after the keystroke that
 * caused it, so the control takes the plugin's value only once the plugin has answered the last edit, or when
 * the plugin changes it to something that is not a late copy of what was typed.
 */
export function followTyping(
  control: Input,
  first: ViewTree,
  read: () => Value,
  { plugin, actions }: ViewContext,
  onShown: () => void = () => {},
): Pick<BuiltIn, 'update' | 'remove'> {
  const echoes = new Echoes();
  let node = first;
  let known: unknown;
  let unanswered = 0;
  let composing = false;
  /** Whether `onInput` has not been told of the last edit. */
  let held = false;
  /** The event that told the plugin of the last edit, until the control has acted on the answer. */
  let told: { kind: EventKind; value: Value } | undefined;
  /** What the control held after its last `onChange`, so that the browser's own `change` does not repeat it. */
  let committed: Value | undefined;

  const write = (value: Value): void => {
    echoes.clear();
    // Values are compared and not text, so "1." and "1.50" stay as they were typed.
    if (read() === value) return;
    setValue(control, String(value ?? ''));
    if (committed !== undefined) committed = read();
    onShown();
  };
  const answerIsFinal = (): boolean => {
    // At the end of a composition, the text may have changed before the `input` event that says so.
    if (told?.value !== read()) return false;
    if (node.type !== 'textField' || told.kind === 'submit') return true;
    if (node.deferred === 'timer' || echoes.timing === 'late') return false;
    if (echoes.timing === 'prompt') return true;
    // The application's own views have no guest to report a handler that has put the text aside.
    return plugin === undefined ? told.kind === 'change' : !node.deferred;
  };
  const follow = (): void => {
    if (unanswered > 0 || composing) return;
    const value = node.value as Value | undefined;
    const changed = value !== known;
    const final = answerIsFinal();
    known = value;
    if (final || value === read()) told = undefined;
    if (value === undefined) return;
    if (final || value === read() || (changed && !echoes.take(value))) write(value);
  };
  const tell = async (handler: unknown, kind: EventKind): Promise<void> => {
    if (!handler) return;
    const [value, before] = [read(), node.value];
    echoes.sent(value);
    unanswered++;
    const answer = kind === 'submit' ? actions.send(handler, { value }) : send(handler, { value });
    if (told?.kind !== 'submit') told = { kind, value };
    await answer;
    unanswered--;
    echoes.answered(value, before, node.value);
    follow();
  };
  const commit = (): void => {
    actions.uncommitted.delete(commit);
    composing = false;
    if (read() === committed) return;
    committed = read();
    if (held) tell(node.onInput, 'input');
    held = false;
    if (node.onChange) tell(node.onChange, 'change');
    else follow();
  };

  control.oninput = () => {
    told = undefined;
    committed = undefined;
    actions.uncommitted.add(commit);
    onShown();
    // Half of a number or of a date, such as "-", has no value yet.
    held = control.validity.badInput;
    if (!held) tell(node.onInput, 'input');
  };
  // A date fires `change` while it is being typed.
  control.onchange = () => control.validity.badInput || commit();
  // A browser fires no `change` for text that was corrected by a script.
  control.onblur = () => actions.uncommitted.has(commit) && commit();
  control.onkeydown = (event) => {
    if (!node.onSubmit || !isSubmitKey(event)) return;
    // The field's own handler takes the place of its form's.
    event.preventDefault();
    tell(node.onSubmit, 'submit');
  };
  control.addEventListener('compositionstart', () => {
    composing = true;
  });
  control.addEventListener('compositionend', () => {
    composing = false;
    follow();
  });
  return {
    update(next) {
      if (next.value !== node.value) echoes.changed(next.value);
      node = next;
      follow();
    },
    remove: () => void actions.uncommitted.delete(commit),
  };
}

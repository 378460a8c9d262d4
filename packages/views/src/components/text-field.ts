import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, part, send, setAttribute } from '../component.ts';
import { labelled } from './controls.ts';

const MOST_ECHOES = 100;

/**
 * A drawing arrives a while after the keystroke that caused it, so its `value` may be old. The field takes a
 * value only when it is news: one that the plugin changed, and not a late copy of what the user typed.
 */
export function textField(first: ViewTree): BuiltIn {
  const control: HTMLInputElement | HTMLTextAreaElement = part(
    first.multiline ? 'textarea' : 'input',
    'input',
  );
  const { element, update } = labelled('field text-field', control);
  // The browser must not offer the user's addresses and passwords to a plugin.
  control.autocomplete = 'off';
  let node = first;
  let known: unknown;
  let echoes: string[] = [];
  let unanswered = 0;
  let edits = 0;
  let composing = false;

  const write = (value: string): void => {
    echoes = [];
    if (control.value === value) return;
    const { selectionStart: start, selectionEnd: end } = control;
    const atEnd = start === control.value.length;
    control.value = value;
    if (!atEnd) control.setSelectionRange(start, end);
  };
  const follow = (): void => {
    const value = node.value as string | undefined;
    if (unanswered > 0 || composing || value === known) return;
    known = value;
    if (value === undefined) return;
    if (echoes.includes(value)) echoes = echoes.slice(echoes.indexOf(value) + 1);
    else write(value);
    if (value === control.value) echoes = [];
  };
  const tell = async (handler: unknown): Promise<void> => {
    if (!handler) return;
    const { value } = control;
    if (echoes.at(-1) !== value) echoes = [...echoes.slice(-MOST_ECHOES), value];
    unanswered++;
    await send(handler, { value });
    unanswered--;
    follow();
  };

  control.oninput = () => {
    edits++;
    tell(node.onInput);
  };
  control.onchange = () => tell(node.onChange);
  control.onkeydown = async ({ key, isComposing, ctrlKey, metaKey }) => {
    if (key !== 'Enter' || isComposing || !node.onSubmit || (node.multiline && !ctrlKey && !metaKey)) return;
    const submitted = edits;
    await tell(node.onSubmit);
    // After a submit the plugin's value holds even if it has not changed, which is how a field is cleared.
    if (edits === submitted && node.value !== undefined) write(node.value as string);
  };
  control.addEventListener('compositionstart', () => {
    composing = true;
  });
  control.addEventListener('compositionend', () => {
    composing = false;
    follow();
  });
  return {
    element,
    update(next) {
      node = next;
      update(node);
      setAttribute(control, 'placeholder', node.placeholder);
      setAttribute(control, 'maxlength', node.maxLength);
      follow();
    },
  };
}

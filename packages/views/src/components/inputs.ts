import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, part, setAttribute, setText, type ViewContext } from '../component.ts';
import { directionOf } from '../direction.ts';
import type { Value } from '../rules/echoes.ts';
import { isSubmitKey, keepCaret, Typing } from '../rules/typing.ts';
import { labelledField } from './field.ts';

interface InputKind {
  /** The field's part. */
  name: string;
  control: HTMLInputElement | HTMLTextAreaElement;
  read(): Value;
  attributes(node: ViewTree): Record<string, unknown>;
  /** Called when the control's value may have changed. */
  onShown?(): void;
}

function inputField(kind: InputKind, first: ViewTree, context: ViewContext): BuiltIn {
  const { name, control, read, attributes, onShown } = kind;
  const field = labelledField(`field ${name}`, control, read, context);
  const write = (value: Value): void => {
    const restoreCaret = keepCaret(control);
    control.value = String(value ?? '');
    restoreCaret();
    onShown?.();
  };
  const typing = new Typing({ read, write }, first, context);
  let node = first;

  control.oninput = () => {
    onShown?.();
    typing.edited(control.validity.badInput);
  };
  // A date fires `change` while it is being typed.
  control.onchange = () => control.validity.badInput || typing.commit();
  control.onblur = () => typing.left();
  control.onkeydown = (event) => {
    if (!node.onSubmit || !isSubmitKey(event)) return;
    // The field's own handler takes the place of its form's.
    event.preventDefault();
    typing.submit();
  };
  control.addEventListener('compositionstart', () => {
    typing.composing = true;
  });
  control.addEventListener('compositionend', () => {
    typing.composing = false;
    typing.follow();
  });
  return {
    element: field.element,
    update(next) {
      node = next;
      // The browser must not offer the user's addresses and passwords to a plugin.
      for (const [attribute, value] of Object.entries({ autocomplete: 'off', ...attributes(node) }))
        setAttribute(control, attribute, value);
      field.update(node);
      typing.update(node);
      onShown?.();
    },
    remove: () => typing.remove(),
  };
}

const numberIn = ({ valueAsNumber }: HTMLInputElement): number | null =>
  Number.isFinite(valueAsNumber) ? valueAsNumber : null;

/**
 * Browsers ignore `autocomplete="off"` on a password. `new-password` is the one value that keeps them all from
 * filling in the page's saved login. The other attributes ask the same of password managers' extensions.
 */
export const NO_SAVED_LOGIN = {
  autocomplete: 'new-password',
  'data-1p-ignore': '',
  'data-bwignore': '',
  'data-lpignore': 'true',
};

export function textField(first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const control = part(first.multiline && !first.secret ? 'textarea' : 'input', 'input');
  // A browser goes on treating a field that was once a password as one.
  let wasSecret = false;
  const attributes = ({ placeholder, maxLength, secret }: ViewTree): Record<string, unknown> => {
    wasSecret ||= secret === true;
    return {
      placeholder,
      maxlength: maxLength,
      ...(wasSecret && NO_SAVED_LOGIN),
      type: secret ? 'password' : undefined,
    };
  };
  // `auto` lets each line of a multiline field have its own direction.
  const onShown = (): void => setAttribute(control, 'dir', directionOf(control.value) && 'auto');
  return inputField(
    { name: 'text-field', control, read: () => control.value, attributes, onShown },
    first,
    context,
  );
}

export function numberField(first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const control = Object.assign(part('input', 'input'), { type: 'number' });
  const attributes = ({ placeholder, min, max, step = 'any' }: ViewTree) => ({ placeholder, min, max, step });
  return inputField(
    { name: 'number-field', control, read: () => numberIn(control), attributes },
    first,
    context,
  );
}

export function dateField(first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const control = Object.assign(part('input', 'input'), { type: 'date' });
  // Without a `max`, a browser waits for six digits of the year.
  const attributes = ({ min, max }: ViewTree) => ({ min, max: max || '9999-12-31' });
  return inputField({ name: 'date-field', control, read: () => control.value, attributes }, first, context);
}

export function slider(first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const control = part('input', 'slider-input');
  // A browser picks the middle of the range when it learns the type, so the range comes first.
  for (const name of ['min', 'max', 'step']) setAttribute(control, name, first[name]);
  control.type = 'range';
  const shown = Object.assign(part('span', 'slider-value'), { ariaHidden: 'true' });
  const kind: InputKind = {
    name: 'slider',
    control,
    read: () => numberIn(control),
    attributes: ({ min, max, step }) => ({ min, max, step }),
    onShown: () => setText(shown, control.value),
  };
  const field = inputField(kind, first, context);
  field.element.append(shown);
  return field;
}

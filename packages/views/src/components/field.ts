import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, newId, part, setAttribute, setText, type ViewContext } from '../component.ts';
import { nameInForm } from '../rules/form.ts';

export type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

export interface Field extends BuiltIn {
  element: HTMLElement;
}

export const isInvalid = (control: Control): boolean => control.willValidate && !control.validity.valid;

/** What every field has around its control: a label, a hint, an error, and a name in its form. */
export function describedField(
  name: string,
  control: Control | HTMLFieldSetElement,
  label: HTMLElement,
  content: Element[],
  read: () => unknown,
  { form, reveal }: ViewContext,
): Field {
  const element = part('div', name);
  const hint = Object.assign(part('div', 'hint'), { id: newId() });
  // It is there while it is empty too, or a screen reader would not announce the first error.
  const error = Object.assign(part('div', 'error'), { id: newId(), ariaLive: 'polite' });
  element.append(...content, hint, error);
  element.onkeydown = (event) => form?.onKey(event);
  // The browser knows the rules of its own controls, and says in its own words which one is broken.
  const reportProblem = (): boolean => {
    const wrong = [...element.querySelectorAll<Control>('input, textarea, select')].find(isInvalid);
    if (wrong) reveal?.();
    return wrong?.reportValidity() === false;
  };
  return {
    element,
    update(node) {
      form?.addField({ entry: () => [nameInForm(node), read()], reportProblem });
      setText(label, node.label);
      const parts = ['label', node.hideLabel && 'label-hidden', node.required && 'label-required'];
      setAttribute(label, 'part', parts.filter(Boolean).join(' '));
      setText(hint, node.hint);
      setText(error, node.error);
      const notes = [error, hint].filter((note) => note.textContent).map(({ id }) => id);
      setAttribute(control, 'aria-describedby', notes.join(' ') || undefined);
      setAttribute(control, 'aria-invalid', Boolean(node.error));
      control.disabled = node.disabled === true;
    },
  };
}

/** A field whose control is inside its label. */
export function labelledField(
  name: string,
  control: Control,
  read: () => unknown,
  context: ViewContext,
): Field {
  const label = document.createElement('span');
  const both = document.createElement('label');
  both.append(...(control.type === 'checkbox' ? [control, label] : [label, control]));
  const { element, update } = describedField(name, control, label, [both], read, context);
  return {
    element,
    update(node: ViewTree) {
      update(node);
      control.required = node.required === true && control.type !== 'range';
    },
  };
}

import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, setAttribute, setParts, setText, type ViewContext } from '../component.ts';

export function updateButton(element: HTMLButtonElement, { label, variant, disabled }: ViewTree): void {
  setParts(element, { type: 'button', variant, disabled }, ['variant', 'disabled']);
  setText(element, label);
  // Not `disabled`: a button that disables itself while it works would drop the keyboard's focus.
  setAttribute(element, 'aria-disabled', disabled);
}

export function button(first: ViewTree, _owner: string, { actions, form }: ViewContext): BuiltIn {
  const element = document.createElement('button');
  let node = first;
  element.onclick = (event) => {
    if (node.disabled) return event.preventDefault();
    actions.send(node.onClick, {});
    // The browser submits a `<form>` in the same shadow root.
    if (node.submit && !element.form) form?.submit();
  };
  return {
    element,
    update(next) {
      node = next;
      setAttribute(element, 'type', node.submit ? 'submit' : 'button');
      updateButton(element, node);
      if (node.submit) form?.addSubmitButton(() => element.click());
    },
  };
}

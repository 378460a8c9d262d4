import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, setAttribute, setParts, type ViewContext } from '../component.ts';
import { type Control, entryOf } from './field.ts';
import { isSubmitKey } from './typing.ts';

export function form(first: ViewTree, _owner: string, { actions }: ViewContext): BuiltIn {
  const element = document.createElement('form');
  // `submit` checks the fields itself, so that only the first wrong one has its tab shown.
  element.noValidate = true;
  element.autocomplete = 'off';
  let node = first;
  const controls = (): Control[] => [...element.elements] as Control[];
  const submit = (): void => {
    const wrong = controls().find((control) => control.willValidate && !control.validity.valid);
    if (wrong) return void wrong.reportValidity();
    const values = Object.fromEntries(
      controls()
        .map(entryOf)
        .filter((entry) => entry !== undefined),
    );
    actions.send(node.onSubmit, { values });
  };
  element.onsubmit = (event) => {
    event.preventDefault();
    if (event.target === element) submit();
  };
  // The browser's own rule would not submit two fields that have no button.
  element.onkeydown = (event) => {
    const { target } = event;
    const inField = target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement;
    if (!inField || target.form !== element || event.defaultPrevented || !isSubmitKey(event)) return;
    event.preventDefault();
    const button = controls().find(({ type }) => type === 'submit');
    if (button) button.click();
    else submit();
  };
  return {
    element,
    content: element,
    update(next) {
      node = next;
      setParts(element, node, ['gap']);
      setAttribute(element, 'aria-label', node.label || undefined);
    },
  };
}

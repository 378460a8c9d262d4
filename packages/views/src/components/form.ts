import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, setAttribute, setParts, type ViewContext } from '../component.ts';
import { blocksOf } from '../direction.ts';
import { FormRules } from '../rules/form.ts';
import { type Control, isInvalid } from './field.ts';

export function form(_first: ViewTree, _owner: string, { actions }: ViewContext): BuiltIn {
  const element = document.createElement('form');
  // The rules check the fields, so that only the first wrong one has its tab shown.
  element.noValidate = true;
  element.autocomplete = 'off';
  const rules = new FormRules(actions);
  // A component that the application has defined may have controls, of which only the browser knows.
  const controls = (): Control[] => [...element.elements] as Control[];
  element.onsubmit = (event) => {
    event.preventDefault();
    if (event.target === element) rules.submit();
  };
  element.onkeydown = (event) => {
    if ((event.target as Control).form === element) rules.onKey(event);
  };
  return {
    element,
    content: element,
    childrenOf: blocksOf,
    inner: { form: rules },
    update(node) {
      rules.update(node);
      setParts(element, node, ['gap']);
      setAttribute(element, 'aria-label', node.label || undefined);
    },
    afterChildren() {
      rules.addField({ reportProblem: () => controls().find(isInvalid)?.reportValidity() === false });
      rules.addSubmitButton(() => {
        const button = controls().find(({ type }) => type === 'submit');
        if (button) button.click();
        else rules.submit();
      });
    },
  };
}

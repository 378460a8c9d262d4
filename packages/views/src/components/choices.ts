import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, newId, part, setAttribute, setText, type ViewContext } from '../component.ts';
import { type Choice, followChoice, followOptions } from '../rules/choice.ts';
import { describedField, labelledField } from './field.ts';

export function checkbox(_first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const control = part('input', 'checkbox-input');
  control.type = 'checkbox';
  const { element, update } = labelledField('checkbox', control, () => control.checked, context);
  const choice = followChoice<boolean>(
    'checked',
    (checked) => Object.assign(control, { checked }),
    context.actions,
  );
  control.onchange = () => choice.chosen(control.checked);
  return {
    element,
    update(node) {
      update(node);
      choice.update(node);
    },
  };
}

export function select(_first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const control = part('select', 'input select-input');
  const read = (): string => control.value;
  const { element, update } = labelledField('field select', control, read, context);
  const choice = followChoice<string>('value', (value) => Object.assign(control, { value }), context.actions);
  control.onchange = () => choice.chosen(read());
  const updateOptions = followOptions(read, (options, kept) => {
    control.replaceChildren(
      ...options.map(({ value, label, disabled = false }) =>
        Object.assign(new Option(label, value, false, value === kept), { disabled }),
      ),
    );
    // The browser would choose the first option for the user.
    if (control.required && kept === undefined) control.selectedIndex = -1;
  });
  return {
    element,
    update(node) {
      update(node);
      updateOptions(node);
      choice.update(node);
    },
  };
}

export function radioGroup(_first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const group = part('fieldset', 'radio-options');
  const label = Object.assign(document.createElement('span'), { id: newId() });
  group.role = 'radiogroup';
  group.setAttribute('aria-labelledby', label.id);
  const radios = (): HTMLInputElement[] => [...group.querySelectorAll('input')];
  const read = (): string => radios().find(({ checked }) => checked)?.value ?? '';
  const write = (value: unknown): void => {
    for (const radio of radios()) radio.checked = radio.value === value;
  };
  const { element, update } = describedField(
    'field radio-group',
    group,
    label,
    [label, group],
    read,
    context,
  );
  const choice = followChoice<string>('value', write, context.actions);
  group.onchange = () => choice.chosen(read());
  const updateOptions = followOptions(read, (options, kept) => {
    // Rows are reused, so that the one with the focus keeps it.
    while (group.children.length > options.length) group.lastElementChild?.remove();
    while (group.children.length < options.length) {
      const radio = Object.assign(part('input', 'radio-input'), { type: 'radio', name: label.id });
      group.appendChild(part('label', 'radio')).append(radio, document.createElement('span'));
    }
    for (const [index, radio] of radios().entries()) {
      const { value, label: text, disabled = false } = options[index] as Choice;
      Object.assign(radio, { value, disabled });
      setText(radio.nextSibling as Element, text);
    }
    write(kept);
  });
  return {
    element,
    update(node) {
      update(node);
      updateOptions(node);
      setAttribute(group, 'aria-required', node.required);
      for (const radio of radios()) radio.required = node.required === true;
      choice.update(node);
    },
  };
}

import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, type Choice, newId, part, setAttribute, type ViewContext } from '../component.ts';
import type { UserActions } from '../user-actions.ts';
import { describedField, labelledField } from './field.ts';

/**
 * Keeps a control that the user sets in one step in line with its view. A drawing changes it only if the
 * plugin changed the property, or has answered the user's change; until that answer, the user's choice stands.
 */
export function followChoice<Value>(
  name: 'value' | 'checked',
  write: (value: Value) => void,
  actions: UserActions,
): { update: BuiltIn['update']; chosen(value: Value): Promise<void> } {
  let node: ViewTree | undefined;
  let unanswered = 0;
  const apply = (): void => {
    if (unanswered === 0 && node?.[name] !== undefined) write(node[name] as Value);
  };
  return {
    async chosen(value) {
      if (!node?.onChange) return;
      unanswered++;
      await actions.send(node.onChange, { [name]: value });
      unanswered--;
      apply();
    },
    update(next) {
      const changed = next[name] !== node?.[name];
      node = next;
      if (changed) apply();
    },
  };
}

export function checkbox(_first: ViewTree, _owner: string, { actions }: ViewContext): BuiltIn {
  const control = part('input', 'checkbox-input');
  control.type = 'checkbox';
  const { element, update } = labelledField('checkbox', control, () => control.checked);
  const choice = followChoice<boolean>('checked', (checked) => Object.assign(control, { checked }), actions);
  control.onchange = () => choice.chosen(control.checked);
  return {
    element,
    update(node) {
      update(node);
      choice.update(node);
    },
  };
}

/** Calls `list` when the options have changed, with the value to keep: the user's, or else the plugin's. */
function followOptions(
  read: () => string,
  list: (options: Choice[], kept: unknown) => void,
): BuiltIn['update'] {
  let listed: string | undefined;
  return (node) => {
    const options = node.options as Choice[];
    if (JSON.stringify(options) === listed) return;
    const wanted = listed === undefined ? [node.value] : [read(), node.value];
    listed = JSON.stringify(options);
    list(
      options,
      wanted.find((one) => options.some(({ value }) => value === one)),
    );
  };
}

export function select(_first: ViewTree, _owner: string, { actions }: ViewContext): BuiltIn {
  const control = part('select', 'input select-input');
  const read = (): string => control.value;
  const { element, update } = labelledField('field select', control, read);
  const choice = followChoice<string>('value', (value) => Object.assign(control, { value }), actions);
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

export function radioGroup(_first: ViewTree, _owner: string, { actions }: ViewContext): BuiltIn {
  const group = part('fieldset', 'radio-options');
  const label = Object.assign(document.createElement('span'), { id: newId() });
  group.role = 'radiogroup';
  group.setAttribute('aria-labelledby', label.id);
  const radios = (): HTMLInputElement[] => [...group.querySelectorAll('input')];
  const read = (): string => radios().find(({ checked }) => checked)?.value ?? '';
  const write = (value: unknown): void => {
    for (const radio of radios()) radio.checked = radio.value === value;
  };
  const { element, update } = describedField('field radio-group', group, label, [label, group], read);
  const choice = followChoice<string>('value', write, actions);
  group.onchange = () => choice.chosen(read());
  const updateOptions = followOptions(read, (options, kept) => {
    // Rows are reused, so that the one with the focus keeps it.
    while (group.children.length > options.length) group.lastElementChild?.remove();
    while (group.children.length < options.length) {
      const radio = Object.assign(part('input', 'radio-input'), { type: 'radio', name: label.id });
      group.appendChild(part('label', 'radio')).append(radio, '');
    }
    for (const [index, radio] of radios().entries()) {
      const { value, label: text, disabled = false } = options[index] as Choice;
      Object.assign(radio, { value, disabled });
      (radio.nextSibling as Text).data = text;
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

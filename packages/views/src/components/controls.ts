import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, part, send, setAttribute, setParts, setText } from '../component.ts';

export function button(first: ViewTree): BuiltIn {
  const element = document.createElement('button');
  element.type = 'button';
  let node = first;
  element.onclick = () => node.disabled || send(node.onClick, {});
  return {
    element,
    update(next) {
      node = next;
      setParts(element, node, ['variant', 'disabled']);
      setText(element, node.label);
      // Not `disabled`: a button that disables itself while it works would drop the keyboard's focus.
      setAttribute(element, 'aria-disabled', node.disabled);
    },
  };
}

/** A control inside its label. */
export function labelled(
  name: string,
  control: HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement,
): { element: HTMLElement; update(node: ViewTree): void } {
  const element = part('label', name);
  const label = document.createElement('span');
  element.append(...(name === 'checkbox' ? [control, label] : [label, control]));
  return {
    element,
    update(node) {
      setText(label, node.label);
      setAttribute(label, 'part', node.hideLabel ? 'label label-hidden' : 'label');
      control.disabled = node.disabled === true;
    },
  };
}

/**
 * Keeps a control that the user sets in one step in line with its view. A drawing changes it only if the
 * plugin changed the property, or has answered the user's change; until that answer, the user's choice stands.
 */
function choice(control: HTMLInputElement | HTMLSelectElement, name: 'value' | 'checked'): BuiltIn['update'] {
  let node: ViewTree | undefined;
  let unanswered = 0;
  const apply = (): void => {
    if (unanswered === 0 && node?.[name] !== undefined) Reflect.set(control, name, node[name]);
  };
  control.onchange = async () => {
    if (!node?.onChange) return;
    unanswered++;
    await send(node.onChange, { [name]: Reflect.get(control, name) });
    unanswered--;
    apply();
  };
  return (next) => {
    const changed = next[name] !== node?.[name];
    node = next;
    if (changed) apply();
  };
}

export function checkbox(): BuiltIn {
  const control = part('input', 'checkbox-input');
  control.type = 'checkbox';
  const { element, update } = labelled('checkbox', control);
  const follow = choice(control, 'checked');
  return {
    element,
    update(node) {
      update(node);
      follow(node);
    },
  };
}

export function select(): BuiltIn {
  const control = part('select', 'input select-input');
  const { element, update } = labelled('field select', control);
  const follow = choice(control, 'value');
  let listed: string | undefined;
  return {
    element,
    update(node) {
      update(node);
      const options = node.options as { value: string; label: string }[];
      if (JSON.stringify(options) !== listed) {
        listed = JSON.stringify(options);
        const kept = [control.value, node.value].find((wanted) =>
          options.some(({ value }) => value === wanted),
        );
        control.replaceChildren(
          ...options.map(({ value, label }) => new Option(label, value, false, value === kept)),
        );
      }
      follow(node);
    },
  };
}

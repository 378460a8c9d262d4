import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, newId, part, setAttribute, setText, type ViewContext } from '../component.ts';
import { buttonsIn, itemAfterKey } from './button-list.ts';
import { followChoice } from './choices.ts';

const tabsOf = ({ children = [] }: ViewTree): ViewTree[] => children as ViewTree[];
const nameOf = ({ value, label }: ViewTree): string => (value ?? label) as string;

/** Every panel stays on the page, so a hidden one keeps what was typed, and its fields count in a form. */
export function tabs(_first: ViewTree, _owner: string, { actions }: ViewContext): BuiltIn {
  const id = newId();
  const element = part('div', 'tabs');
  const list = Object.assign(part('div', 'tab-list'), { role: 'tablist' });
  const content = document.createElement('div');
  element.append(list, content);
  let names: string[] = [];
  let buttons: HTMLButtonElement[] = [];
  let wanted: string | undefined;

  const selected = (): number => Math.max(names.indexOf(wanted as string), 0);
  const show = (name: string | undefined): void => {
    wanted = name;
    const shown = selected();
    for (const [index, button] of buttons.entries()) {
      setAttribute(button, 'part', index === shown ? 'tab tab-selected' : 'tab');
      setAttribute(button, 'aria-selected', String(index === shown));
      button.tabIndex = index === shown ? 0 : -1;
    }
    for (const [index, panel] of [...content.children].entries())
      panel.toggleAttribute('hidden', index !== shown);
  };
  const choice = followChoice('value', show, actions);
  const choose = (index: number): void => {
    const name = names[index];
    if (name === undefined || index === selected()) return;
    show(name);
    choice.chosen(name);
  };

  list.onclick = ({ target }) => choose(buttons.indexOf(target as HTMLButtonElement));
  list.onkeydown = (event) => {
    const keys = list.matches(':dir(rtl)') ? ['ArrowRight', 'ArrowLeft'] : ['ArrowLeft', 'ArrowRight'];
    const button = itemAfterKey(event.key, keys, buttons, event.target as HTMLButtonElement);
    if (!button || event.altKey || event.metaKey) return;
    event.preventDefault();
    button.focus();
    choose(buttons.indexOf(button));
  };
  // A form is about to point at a wrong field, which must be visible for that.
  content.addEventListener(
    'invalid',
    ({ target }) => choose([...content.children].findIndex((panel) => panel.contains(target as Node))),
    true,
  );
  return {
    element,
    content,
    childrenOf(node) {
      const shown = selected();
      return tabsOf(node).map((tab, index) => ({
        type: '#tab-panel',
        key: tab.key ?? nameOf(tab),
        id: `${id}-${index}`,
        hidden: index !== shown,
        children: tab.children ?? [],
      }));
    },
    update(node) {
      const all = tabsOf(node);
      names = all.map(nameOf);
      buttons = buttonsIn(list, all.length, 'tab');
      for (const [index, button] of buttons.entries()) {
        setText(button, all[index]?.label);
        setAttribute(button, 'id', `${id}-${index}-tab`);
        setAttribute(button, 'aria-controls', `${id}-${index}`);
      }
      setAttribute(list, 'aria-label', node.label || undefined);
      choice.update(node);
      show(wanted);
    },
  };
}

export function tabPanel(): BuiltIn {
  const element = Object.assign(part('div', 'tab-panel'), { role: 'tabpanel' });
  return {
    element,
    content: element,
    update({ id, hidden }) {
      setAttribute(element, 'id', id);
      setAttribute(element, 'aria-labelledby', `${id}-tab`);
      element.hidden = hidden as boolean;
    },
  };
}

import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, newId, part, setAttribute, setText, type ViewContext } from '../component.ts';
import { blocksOf } from '../direction.ts';
import { nameOfTab, TabChoice, tabsOf } from '../rules/tabs.ts';
import { buttonsIn, itemAfterKey } from './button-list.ts';

/** One panel for each tab. With an `id`, the panels are named by the buttons that have ids after it. */
export function panelsOf(node: ViewTree, { page }: ViewContext, id?: string): ViewTree[] {
  return tabsOf(node).map((tab, index) => ({
    type: '#tab-panel',
    key: tab.key ?? nameOfTab(tab),
    index,
    ...(id ? { id: `${id}-${index}` } : { label: tab.label }),
    children: page.own?.draws('tab') ? [tab] : (tab.children ?? []),
  }));
}

export function tabs(_first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const id = newId();
  const element = part('div', 'tabs');
  const list = Object.assign(part('div', 'tab-list'), { role: 'tablist' });
  const content = document.createElement('div');
  element.append(list, content);
  const choice = new TabChoice(context.actions);
  let buttons: HTMLButtonElement[] = [];

  choice.listeners.add(() => {
    for (const [index, button] of buttons.entries()) {
      const selected = index === choice.selected;
      setAttribute(button, 'part', selected ? 'tab tab-selected' : 'tab');
      setAttribute(button, 'aria-selected', String(selected));
      button.tabIndex = selected ? 0 : -1;
    }
  });
  list.onclick = ({ target }) => choice.choose(buttons.indexOf(target as HTMLButtonElement));
  list.onkeydown = (event) => {
    const keys = list.matches(':dir(rtl)') ? ['ArrowRight', 'ArrowLeft'] : ['ArrowLeft', 'ArrowRight'];
    const button = itemAfterKey(event.key, keys, buttons, event.target as HTMLButtonElement);
    if (!button || event.altKey || event.metaKey) return;
    event.preventDefault();
    button.focus();
    choice.choose(buttons.indexOf(button));
  };
  return {
    element,
    content,
    inner: { tabs: choice },
    childrenOf: (node) => panelsOf(node, context, id),
    update(node) {
      const all = tabsOf(node);
      buttons = buttonsIn(list, all.length, 'tab');
      for (const [index, button] of buttons.entries()) {
        setText(button, all[index]?.label);
        setAttribute(button, 'id', `${id}-${index}-tab`);
        setAttribute(button, 'aria-controls', `${id}-${index}`);
      }
      setAttribute(list, 'aria-label', node.label || undefined);
      choice.update(node);
    },
  };
}

export function tabPanel(first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const element = Object.assign(part('div', 'tab-panel'), { role: 'tabpanel' });
  const choice = context.tabs as TabChoice;
  let node = first;
  const show = (): void => void element.toggleAttribute('hidden', node.index !== choice.selected);
  const reveal = (): void => {
    context.reveal?.();
    choice.choose(node.index as number);
  };
  choice.listeners.add(show);
  // For the controls of components that the application has defined.
  element.addEventListener('invalid', reveal, true);
  return {
    element,
    content: element,
    childrenOf: blocksOf,
    inner: { reveal },
    update(next) {
      node = next;
      setAttribute(element, 'id', node.id);
      setAttribute(element, 'aria-labelledby', node.id && `${node.id}-tab`);
      setAttribute(element, 'aria-label', node.label);
      show();
    },
    remove: () => void choice.listeners.delete(show),
  };
}

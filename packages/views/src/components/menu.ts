import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, newId, part, setAttribute, setText, type ViewContext } from '../component.ts';
import type { Choice } from '../rules/choice.ts';
import { updateButton } from './button.ts';
import { buttonsIn, itemAfterKey } from './button-list.ts';

const MARGIN = 4;

/** Below the button, or above it where there is no room, and inside the window. */
function place(list: HTMLElement, button: HTMLElement): void {
  const { left, right, top, bottom } = button.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: height } = list;
  const fitsBelow = bottom + MARGIN + height <= innerHeight;
  const furthest = document.documentElement.clientWidth - width - MARGIN;
  list.style.left = `${Math.max(left <= furthest ? left : Math.min(right - width, furthest), MARGIN)}px`;
  list.style.top = `${Math.max(fitsBelow ? bottom + MARGIN : top - MARGIN - height, MARGIN)}px`;
}

/** Its list is a popover, which the slot does not clip. As with a select, only the user can open it. */
export function menu(first: ViewTree, _owner: string, { actions }: ViewContext): BuiltIn {
  const element = part('div', 'menu');
  const button = Object.assign(document.createElement('button'), { type: 'button', id: newId() });
  const list = Object.assign(part('div', 'menu-list'), { role: 'menu', popover: 'auto' });
  Object.assign(button, { ariaHasPopup: 'menu', ariaExpanded: 'false', popoverTargetElement: list });
  list.setAttribute('aria-labelledby', button.id);
  element.append(button, list);
  let node = first;
  let items: HTMLButtonElement[] = [];
  let whileOpen: AbortController | undefined;

  const isOpen = (): boolean => list.matches(':popover-open');
  const open = (item: HTMLElement | undefined): void => {
    if (node.disabled || !item) return;
    if (!isOpen()) list.showPopover();
    place(list, button);
    item.focus();
  };
  const close = (): void => {
    if (isOpen()) list.hidePopover();
    button.focus();
  };
  list.addEventListener('beforetoggle', ({ newState }) => {
    button.ariaExpanded = String(newState === 'open');
    whileOpen?.abort();
    if (newState !== 'open') return;
    whileOpen = new AbortController();
    for (const type of ['scroll', 'resize'])
      addEventListener(type, () => place(list, button), { capture: true, signal: whileOpen.signal });
  });
  button.onclick = (event) => {
    event.preventDefault();
    if (isOpen()) close();
    else open(items[0]);
  };
  button.onkeydown = (event) => {
    if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return;
    event.preventDefault();
    open(items.at(event.key === 'ArrowDown' ? 0 : -1));
  };
  list.onclick = ({ target }) => {
    const item = (node.items as Choice[])[items.indexOf(target as HTMLButtonElement)];
    if (!item || item.disabled) return;
    close();
    actions.send(node.onSelect, { value: item.value });
  };
  list.onkeydown = (event) => {
    const { key } = event;
    if (key === 'Tab') return close();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const current = event.target as HTMLButtonElement;
    const after = items.indexOf(current) + 1;
    const startsWithKey = ({ textContent }: Element): boolean =>
      textContent[0]?.toLowerCase() === key.toLowerCase();
    const item =
      itemAfterKey(key, ['ArrowUp', 'ArrowDown'], items, current) ??
      [...items.slice(after), ...items].find(startsWithKey);
    if (key === 'Escape') close();
    else if (item) item.focus();
    else return;
    // A dialog around the menu stays open, and the page does not scroll.
    event.preventDefault();
  };
  return {
    element,
    update(next) {
      node = next;
      updateButton(button, node);
      const choices = node.items as Choice[];
      items = buttonsIn(list, choices.length, 'menuitem');
      for (const [index, item] of items.entries()) {
        setAttribute(item, 'part', 'menu-item');
        setAttribute(item, 'aria-disabled', choices[index]?.disabled);
        setText(item, choices[index]?.label);
      }
      if (isOpen()) place(list, button);
    },
    remove: () => whileOpen?.abort(),
  };
}

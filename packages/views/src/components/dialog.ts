import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, type Child, newId, part, setText, type ViewContext } from '../component.ts';
import { blocksOf } from '../direction.ts';
import { say } from '../messages.ts';
import { DialogRules } from '../rules/dialog.ts';

interface DialogBox {
  element: HTMLDialogElement;
  content: HTMLElement;
  update(node: ViewTree): void;
}

export const ownerLine = ({ plugin, page }: ViewContext): string =>
  plugin === undefined ? '' : say(page.messages, 'fromPlugin', { plugin });

/** The dialog's element, with the header that a plugin cannot change. */
export function dialogBox(rules: DialogRules, context: ViewContext): DialogBox {
  const element = part('dialog', 'dialog');
  const header = part('div', 'dialog-header');
  const owner = Object.assign(part('div', 'dialog-owner'), { id: newId() });
  const title = Object.assign(part('div', 'dialog-title'), { id: newId(), role: 'heading', ariaLevel: '2' });
  const close = Object.assign(part('button', 'dialog-close'), { type: 'button', textContent: '×' });
  const content = part('div', 'dialog-content');
  header.append(owner, title, close);
  element.append(header, content);
  element.setAttribute('aria-labelledby', `${title.id} ${owner.id}`);
  close.onclick = () => rules.dismiss();
  element.onkeydown = (event) => rules.onKey(event);
  return {
    element,
    content,
    update(node) {
      setText(owner, ownerLine(context));
      setText(title, node.title);
      close.ariaLabel = say(context.page.messages, 'close');
    },
  };
}

export const childrenOfDialog = (node: ViewTree): Child[] => (node.open === false ? [] : blocksOf(node));

/** The fields in an element, in the order in which they are drawn. An application's own are in other trees. */
function fieldsIn(element: Element): HTMLElement[] {
  if (element.matches('input, textarea, select')) return [element as HTMLElement];
  const children =
    element instanceof HTMLSlotElement
      ? element.assignedElements()
      : (element.shadowRoot ?? element).children;
  return [...children].flatMap(fieldsIn);
}

export function focusFirstField(content: Element): void {
  const skipped = ':disabled, [type=radio]:not(:checked), [aria-hidden=true]';
  fieldsIn(content)
    .find((field) => field.getClientRects().length > 0 && !field.matches(skipped))
    ?.focus();
}

export function dialog(first: ViewTree, _owner: string, context: ViewContext): BuiltIn {
  const rules = new DialogRules(first, context, (mode) => {
    // This gives the focus back to where it was.
    if (mode === 'closed') element.close();
    // `show()` would take the focus.
    else if (mode === 'inline') element.open = true;
    else context.page.afterDrawing(showModal);
  });
  const { element, content, update } = dialogBox(rules, context);
  const showModal = (): void => {
    if (rules.mode !== 'modal' || element.open) return;
    if (element.isConnected) element.showModal();
    rules.closeWith(element);
    focusFirstField(content);
  };
  element.oncancel = (event) => event.target === element && rules.dismiss();
  element.onclose = () => element.open || rules.dismiss();
  return {
    element,
    content,
    childrenOf: childrenOfDialog,
    update(node) {
      update(node);
      rules.update(node);
    },
    remove: () => rules.remove(),
  };
}

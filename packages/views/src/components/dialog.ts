import type { ViewTree } from '@alcove/host/views/contract';
import { type BuiltIn, newId, part, setText, type ViewContext } from '../component.ts';
import { send } from '../user-actions.ts';

/**
 * A modal dialog takes the whole page from the user, so a plugin gets one only in answer to the user's own action
 * in its view. Any other dialog is drawn in the slot. The user can close both, whatever the plugin answers.
 */
export function dialog(first: ViewTree, _owner: string, { plugin, actions }: ViewContext): BuiltIn {
  const element = part('dialog', 'dialog');
  const header = part('div', 'dialog-header');
  const owner = Object.assign(part('div', 'dialog-owner'), { id: newId() });
  const title = Object.assign(part('div', 'dialog-title'), { id: newId(), role: 'heading', ariaLevel: '2' });
  const close = Object.assign(part('button', 'dialog-close'), { type: 'button', ariaLabel: 'Close' });
  const content = part('div', 'dialog-content');
  owner.textContent = plugin === undefined ? '' : `From the plugin “${plugin}”`;
  close.textContent = '×';
  header.append(owner, title, close);
  element.append(header, content);
  element.setAttribute('aria-labelledby', `${title.id} ${owner.id}`);
  let node = first;
  /** `closing`: the user has closed it, and `onClose` has not ended. `dismissed`: the plugin has kept it open since. */
  let state: 'closed' | 'open' | 'closing' | 'dismissed' = 'closed';

  const isVisible = (): boolean => element.getClientRects().length > 0;
  const dismiss = async (): Promise<void> => {
    if (state !== 'open') return;
    state = 'closing';
    actions.forget();
    element.close();
    await send(node.onClose, {});
    if (state !== 'closing') return;
    state = 'dismissed';
    follow();
  };
  // A modal dialog that is hidden, with its tab for example, would block the page and show no way out.
  const watcher = new ResizeObserver(() => element.matches(':modal') && !isVisible() && dismiss());
  const showModal = (): void => {
    if (state !== 'open' || element.open || !element.isConnected) return;
    element.showModal();
    if (!isVisible()) return void dismiss();
    watcher.observe(element);
    const fields = content.querySelectorAll<HTMLElement>(':is(input, textarea, select):enabled');
    [...fields]
      .find((field) => field.getClientRects().length > 0 && !field.matches('[type=radio]:not(:checked)'))
      ?.focus();
  };
  const hide = (): void => {
    state = 'closed';
    watcher.disconnect();
    // This gives the focus back to where it was.
    element.close();
  };
  const follow = (): void => {
    if (node.open === false) return hide();
    if (state === 'open' || state === 'closing') return;
    const modal = plugin === undefined && state === 'closed' ? true : actions.claim();
    if (!modal && state === 'dismissed') return;
    state = 'open';
    // A new element is on the page only when the whole drawing is. `show()` would take the focus.
    if (modal) queueMicrotask(showModal);
    else element.open = true;
  };

  close.onclick = dismiss;
  element.oncancel = (event) => event.target === element && dismiss();
  element.onclose = () => element.open || dismiss();
  element.onkeydown = (event) => {
    if (event.key !== 'Escape' || event.defaultPrevented || event.isComposing) return;
    event.preventDefault();
    dismiss();
  };
  return {
    element,
    content,
    childrenOf: ({ open, children = [] }) => (open === false ? [] : children),
    update(next) {
      // Another title is another dialog, such as a question that follows the one that was closed.
      if (next.title !== node.title && state !== 'open') state = 'closed';
      node = next;
      setText(title, node.title);
      follow();
    },
    remove: hide,
  };
}

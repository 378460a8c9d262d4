import { part, setText } from '../component.ts';
import { childrenOfDialog, dialogBox, focusFirstField, ownerLine } from '../components/dialog.ts';
import { DialogRules } from '../rules/dialog.ts';
import { type OwnComponent, type OwnContext, propsOf } from './own-component.ts';

function focused(): HTMLElement | null {
  let element = document.activeElement;
  while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement;
  return element as HTMLElement | null;
}

/**
 * An application's dialog takes the page, and so is rendered only while the rules allow that. Any other is the
 * built-in one, inside the slot. The line that names the plugin is part of its children, so that it cannot be left out.
 */
export function dialog(context: OwnContext): OwnComponent {
  const { node, changed, plugin, page } = context;
  const body = part('div', 'dialog-body');
  const owner = body.appendChild(part('div', 'dialog-owner'));
  /** It stays in the view, wherever the application puts its dialog, and is hidden when that place is. */
  const marker = part('span', 'dialog-marker');
  let opener: HTMLElement | null = null;

  const rules = new DialogRules(node(), context, (mode) => {
    if (mode === 'closed') {
      const before = opener;
      opener = null;
      page.afterDrawing(() => focused() === document.body && before?.focus());
    } else if (mode === 'inline') {
      inline.element.append(inline.content);
      changed();
    } else {
      opener = focused();
      body.append(inline.content);
      page.afterDrawing(() => {
        if (rules.mode !== 'modal') return;
        rules.closeWith(marker);
        focusFirstField(inline.content);
      });
    }
  });
  const inline = dialogBox(rules, context);
  inline.element.open = true;
  const onClose = (): void => void rules.dismiss();

  return {
    content: inline.content,
    childrenOf: childrenOfDialog,
    update(next) {
      inline.update(next);
      setText(owner, ownerLine(context));
      rules.update(next);
    },
    remove: () => rules.remove(),
    render({ component, show }) {
      if (rules.mode === 'closed') return undefined;
      if (rules.mode === 'inline') return show(inline.element);
      return component({ ...propsOf(node()), open: true, plugin, onClose }, [show(body)]);
    },
    attach: (box) => box.shadowRoot?.append(marker),
    onKey: (event) => rules.mode === 'modal' && rules.onKey(event),
  };
}

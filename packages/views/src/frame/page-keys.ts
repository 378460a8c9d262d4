import { parentOf } from './geometry.ts';
import type { Shortcut } from './shortcuts.ts';

/** What the browser does for Escape in the page itself: it closes the nearest dialog or popover that allows it. */
function closeAround(placeholder: HTMLElement): void {
  for (let outer = parentOf(placeholder); outer; outer = parentOf(outer)) {
    if (outer instanceof HTMLDialogElement && outer.open) {
      const closedBy =
        outer.getAttribute('closedby') ?? (outer.matches(':modal') ? 'closerequest' : undefined);
      if (closedBy === undefined) continue;
      if (closedBy !== 'none' && outer.dispatchEvent(new Event('cancel', { cancelable: true })))
        outer.close();
      return;
    }
    if (outer instanceof HTMLElement && outer.matches(':popover-open') && outer.popover !== 'manual') {
      outer.hidePopover();
      return;
    }
  }
}

/** Fires a key that was pressed in a frame at the frame's place. Every field comes from the page's own list. */
export function fireKey(placeholder: HTMLElement, { name, ...fields }: Shortcut): void {
  const init = { ...fields, which: fields.keyCode, bubbles: true, cancelable: true, composed: true };
  const unhandled = placeholder.dispatchEvent(new KeyboardEvent('keydown', init));
  // The page will not hear the real release, and libraries keep a list of the keys that are down.
  placeholder.dispatchEvent(new KeyboardEvent('keyup', init));
  if (unhandled && name === 'Escape') closeAround(placeholder);
}

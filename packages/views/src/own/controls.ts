import { setAttribute } from '../component.ts';
import { NO_SAVED_LOGIN } from '../components/inputs.ts';

/** No form has this id, so a control that names it belongs to none. */
const NO_FORM = 'alcove-no-form';

/**
 * The application's controls are in the page's own tree, and hold what a plugin reads and writes. So they are taken
 * out of any form of the page's, and the browser is told not to fill them with the user's addresses and passwords.
 * Returns a function that does it again, for when `secret` has changed.
 */
export function setApart(box: HTMLElement, signal: AbortSignal, secret = (): boolean => false): () => void {
  const mark = (): void => {
    for (const control of box.querySelectorAll('input, textarea, select, button')) {
      setAttribute(control, 'form', NO_FORM);
      if (control.localName === 'button') continue;
      for (const [name, value] of Object.entries(secret() ? NO_SAVED_LOGIN : { autocomplete: 'off' }))
        setAttribute(control, name, value);
    }
  };
  const observer = new MutationObserver(mark);
  observer.observe(box, { childList: true, subtree: true, attributeFilter: ['form', 'autocomplete'] });
  signal.addEventListener('abort', () => observer.disconnect());
  mark();
  return mark;
}

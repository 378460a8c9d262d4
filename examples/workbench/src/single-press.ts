import type { DOMAttributes } from 'react';

/** A button's handlers, with which a double click or a key that is held down counts as one press. */
export function singlePress(action: () => void): DOMAttributes<HTMLButtonElement> {
  return {
    onClick(event) {
      if (event.detail <= 1) action();
    },
    onKeyDown(event) {
      if (event.repeat && event.key === 'Enter') event.preventDefault();
    },
  };
}

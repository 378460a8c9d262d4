import type { ViewTree } from '@alcove/host/views/contract';
import type { Surface } from '@alcove/protocol/surface';
import { type BuiltIn, part, setAttribute } from '../component.ts';
import type { Claim } from './overlay.ts';

/** Keeps a frame's room in the view. The code that shows it is fetched when there is one to show. */
export function frame(_first: ViewTree, owner: string): BuiltIn {
  const element = part('div', 'frame');
  element.role = 'group';
  const claim: Claim = { placeholder: element, title: owner, height: undefined, stylesheets: [] };
  let surface: Surface | undefined;
  let release: (() => void) | undefined;
  let wanted: string | undefined;
  let turn = 0;
  return {
    element,
    update(node) {
      if (!node.surface) throw new TypeError("The plugin's document is not in this page.");
      claim.title = (node.title as string | undefined) || owner;
      claim.height = node.height as number | undefined;
      setAttribute(element, 'aria-label', claim.title);
      const stylesheets = JSON.stringify(node.stylesheets);
      if (node.surface === surface && stylesheets === wanted) return;
      surface = node.surface as Surface;
      wanted = stylesheets;
      const mine = ++turn;
      Promise.all([import('./overlay.ts'), (node.load as () => Promise<string[]>)()]).then(
        ([{ Overlay }, texts]) => {
          if (mine !== turn) return;
          release?.();
          claim.stylesheets = texts;
          release = Overlay.of(surface as Surface).claim(claim);
        },
        reportError,
      );
    },
    remove() {
      turn++;
      release?.();
    },
  };
}

import type { ViewTree } from '@alcove/host/views/contract';
import { LazyPart } from '@alcove/protocol/lazy-part';
import type { Surface } from '@alcove/protocol/surface';
import { type BuiltIn, part, setAttribute, setText, type ViewContext } from '../component.ts';
import { say } from '../messages.ts';
import type { Claim, ShownDocument } from './shown-document.ts';

const showing = new LazyPart('frames', 'ShownDocument', () => import('./shown-document.ts'));

/** Keeps a frame's room in the view. The code that shows it is fetched when there is one to show. */
export function frame(_first: ViewTree, owner: string, { page, fail }: ViewContext): BuiltIn {
  const element = part('div', 'frame');
  element.role = 'group';
  const notice = part('div', 'fallback frame-elsewhere');
  const text = notice.appendChild(new Text());
  const bring = notice.appendChild(part('button', 'button variant-quiet'));
  bring.type = 'button';
  const claim: Claim = {
    placeholder: element,
    title: owner,
    height: undefined,
    stylesheets: [],
    setElsewhere(elsewhere) {
      if (!elsewhere) notice.remove();
      else if (!notice.parentNode) element.append(notice);
    },
  };
  let surface: Surface | undefined;
  let shown: ShownDocument | undefined;
  let wanted: string | undefined;
  let turn = 0;
  bring.onclick = () => shown?.claim(claim);
  return {
    element,
    update(node) {
      if (!node.surface) throw new TypeError("The plugin's document is not in this page.");
      claim.title = (node.title as string | undefined) || owner;
      claim.height = node.height as number | undefined;
      setAttribute(element, 'aria-label', claim.title);
      setText(text, say(page.messages, 'shownElsewhere', { title: claim.title }));
      setText(bring, say(page.messages, 'showHere'));
      const hrefs = (node.stylesheets ?? []) as string[];
      if (node.surface === surface && JSON.stringify(hrefs) === wanted) return shown?.refresh();
      surface = node.surface as Surface;
      wanted = JSON.stringify(hrefs);
      const mine = ++turn;
      Promise.all([showing.load(), (node.load as () => Promise<string[]>)()]).then(
        ([{ ShownDocument }, texts]) => {
          if (mine !== turn) return;
          claim.stylesheets = hrefs.map((href, index) => ({ href, text: texts[index] ?? '' }));
          const next = ShownDocument.of(surface as Surface);
          if (next !== shown) shown?.release(claim);
          shown = next;
          shown.claim(claim);
        },
        (error) => mine === turn && fail(error),
      );
    },
    remove() {
      turn++;
      shown?.release(claim);
    },
  };
}

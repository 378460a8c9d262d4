import { newId } from '../component.ts';
import { sheetOf, stylesheet } from '../stylesheet.ts';

const BOX_RULES = `
:host { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0; min-width: 0; max-width: 100%; contain: none; overflow-wrap: anywhere }
:host([data-type=text]), :host([data-type=link]), :host([data-type=badge]), :host([data-type=image]) { display: inline }
:host([data-type=button]), :host([data-type=menu]), :host([data-type=checkbox]), :host([data-type=badge]), :host([data-type=link]) { width: fit-content }
:host([data-type=dialog]), :host([data-type=tab-panel]) { display: contents }
.dialog-marker { position: absolute; width: 1px; height: 1px }
.dialog-body > .dialog-owner { margin-bottom: 1em }
.dialog-body > .dialog-content { padding: 0; overflow: visible; contain: none }
`;

let boxSheet: CSSStyleSheet | undefined;

/** Fills the shadow root of an element that a framework makes, and may make again. */
export class BoxElement {
  readonly key = newId();
  readonly #inside: Node;
  readonly #onAttach: ((element: HTMLElement, signal: AbortSignal) => void) | undefined;
  #element: unknown = null;
  #attached: AbortController | undefined;

  constructor(inside: Node, onAttach?: (element: HTMLElement, signal: AbortSignal) => void) {
    this.#inside = inside;
    this.#onAttach = onAttach;
  }

  readonly attach = (element: unknown): void => {
    if (element === this.#element) return;
    this.#element = element;
    this.#attached?.abort();
    if (!(element instanceof HTMLElement)) return;
    const root = element.shadowRoot ?? element.attachShadow({ mode: 'open' });
    boxSheet ??= sheetOf(BOX_RULES);
    root.adoptedStyleSheets = [stylesheet(), boxSheet];
    if (this.#inside.parentNode !== root) root.replaceChildren(this.#inside);
    this.#attached = new AbortController();
    this.#onAttach?.(element, this.#attached.signal);
  };
}

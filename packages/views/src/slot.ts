import { arrange } from './arrange.ts';
import type { Messages } from './messages.ts';
import { DRAW_OWN, type OwnDrawing } from './own/framework.ts';
import { ShownView } from './shown-view.ts';
import type { SlotHost, SlotView } from './slot-host.ts';
import { SlotPage } from './slot-page.ts';
import { stylesheet } from './stylesheet.ts';

/** A server has no `HTMLElement`, and must still be able to import this. */
const Base = globalThis.HTMLElement ?? (class {} as typeof HTMLElement);

/**
 * Shows the views of one slot. Its children are shown while there are none. A view that fails is replaced by a line
 * that names its plugin, and the slot fires `alcove-error` with `detail: { plugin, error }`. The element works
 * under a strict Content Security Policy and Trusted Types, and can be imported on a server.
 *
 * The custom properties are `--alcove-` followed by `accent`, `on-accent`, `muted`, `surface`, `border`, `success`,
 * `warning`, `danger`, `radius`, `gap` or `code-font`.
 *
 * Each component is a part of its own name (`text-field` for `textField`), with options such as `tone-danger` and
 * `level-2` as further names. The other parts are `view`, `fallback`, `field`, `label`, `hint`, `error`, `input`,
 * `select-input`, `checkbox-input`, `radio`, `radio-input`, `radio-options`, `slider-input`, `slider-value`,
 * `tab-list`, `tab-selected`, `tab-panel`, `menu-list`, `menu-item`, `dialog-header`, `dialog-owner`,
 * `dialog-title`, `dialog-close`, `dialog-content`, `progress-bar`, `card-title`, `card-content`, `list-item`,
 * `table-scroller`, `table-caption`, `table-head`, `table-body`, `table-row`, `table-heading` and `table-cell`.
 *
 * The attribute `shortcuts` names the keys that the page hears from a frame that has the focus, such as `Mod+K F6`.
 * Each bubbles from the slot as an untrusted `keydown` and `keyup`. The modifiers are `Alt`, `Control`, `Meta`,
 * `Shift` and `Mod`, which is `Meta` on Apple's systems and `Control` elsewhere. Write `Space` and `Plus` for those
 * keys. Escape comes too, and closes the page's dialog or popover around the slot, unless the plugin prevents its
 * default or has one open itself.
 *
 * @example
 * // <alcove-slot name="Toolbar.Right"></alcove-slot>
 * document.querySelector('alcove-slot').host = host;
 */
export class AlcoveSlot extends Base {
  /** @hidden */
  static readonly observedAttributes = ['name'];
  readonly #root = this.attachShadow({ mode: 'open' });
  readonly #whenEmpty = document.createElement('slot');
  readonly #page = new SlotPage(() => [...this.#shown.values()]);
  #shown = new Map<string, ShownView>();
  #host: SlotHost | undefined;
  #props: unknown;
  /** The fields that `props` had when it was set. The object itself may have been changed since. */
  #fields: Fields | undefined;
  #following: { host: SlotHost; name: string; stop(): void } | undefined;

  constructor() {
    super();
    // A constructed stylesheet needs no `style-src`.
    this.#root.adoptedStyleSheets = [stylesheet()];
    this.#root.append(this.#whenEmpty);
    // What was set before the element was defined hides the accessors.
    for (const name of ['host', 'props', 'messages', 'name'] as const) {
      if (!Object.hasOwn(this, name)) continue;
      const value = this[name];
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
  }

  /** The slot whose views it shows. It reflects the attribute `name`. */
  get name(): string {
    return this.getAttribute('name') ?? '';
  }

  set name(name: string) {
    this.setAttribute('name', name);
  }

  /** The host or tenant whose plugins draw here. */
  get host(): SlotHost | undefined {
    return this.#host;
  }

  set host(host: SlotHost | undefined) {
    this.#host = host;
    this.#followSoon();
  }

  /**
   * What each view's factory is called with. Every plugin in the slot sees it. A new object whose fields are
   * identical to the last one's redraws nothing.
   */
  get props(): unknown {
    return this.#props;
  }

  set props(props: unknown) {
    const fields = fieldsOf(props);
    // Frameworks make a new props object each time that they render. The same object may have been changed.
    const same = props === this.#props ? props === undefined : alike(fields, this.#fields);
    this.#props = props;
    this.#fields = fields;
    if (!same) for (const view of this.#shown.values()) view.update(props);
  }

  /** Translates the words that Alcove itself shows, such as "Try again". */
  get messages(): Messages | undefined {
    return this.#page.messages;
  }

  set messages(messages: Messages | undefined) {
    this.#page.setMessages(messages);
  }

  /** @hidden */
  [DRAW_OWN](types: string[], onDrawing: (drawing: OwnDrawing) => void): void {
    this.#page.setOwn(types, onDrawing);
  }

  /** @hidden */
  connectedCallback(): void {
    this.#followSoon();
  }

  /** @hidden */
  disconnectedCallback(): void {
    this.#followSoon();
  }

  /** @hidden */
  attributeChangedCallback(): void {
    this.#followSoon();
  }

  /** Not at once: a move is a removal and an insertion, and the views should not notice. */
  #followSoon(): void {
    queueMicrotask(async () => {
      // Otherwise the built-in components would show first.
      if (this.#page.loading && !this.#following) await this.#page.loading;
      const host = this.isConnected ? this.#host : undefined;
      const { name } = this;
      if (this.#following?.host === host && this.#following?.name === name) return;
      this.#following?.stop();
      this.#following = undefined;
      this.#show([]);
      if (host && name)
        this.#following = { host, name, stop: host.views.subscribe(name, (views) => this.#show(views)) };
    });
  }

  #show(views: SlotView[]): void {
    this.#page.change(() => this.#replaceViews(views));
  }

  #replaceViews(views: SlotView[]): void {
    const before = this.#shown;
    this.#shown = new Map();
    for (const view of views) {
      let key = JSON.stringify([view.plugin, view.id]);
      while (this.#shown.has(key)) key += '+';
      const shown = before.get(key) ?? new ShownView(this.#page);
      before.delete(key);
      this.#shown.set(key, shown);
      shown.show(view, this.#props);
    }
    for (const gone of before.values()) gone.close();
    const elements = [...this.#shown.values()].map(({ element }) => element);
    arrange(this.#root, elements.length > 0 ? elements : [this.#whenEmpty]);
  }
}

type Fields = Record<string, unknown>;

function fieldsOf(value: unknown): Fields | undefined {
  const isPlain =
    typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
  return isPlain ? { ...value } : undefined;
}

function alike(a: Fields | undefined, b: Fields | undefined): boolean {
  if (!a || !b) return false;
  const names = Object.keys(a);
  return (
    names.length === Object.keys(b).length && names.every((name) => name in b && Object.is(a[name], b[name]))
  );
}

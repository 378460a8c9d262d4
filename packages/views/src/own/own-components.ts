import type { ViewTree } from '@alcove/host/views/contract';
import type { BuiltIn, Create, Page } from '../component.ts';
import { isDefined } from '../components/catalogue.ts';
import { directionOf } from '../direction.ts';
import type { Drawn } from '../draw.ts';
import { button, form, menu, tabs } from './actions.ts';
import { BoxElement } from './box.ts';
import { choiceField } from './choices.ts';
import { frame, GROUP, heading, image, link, plain, table, text } from './content.ts';
import { dialog } from './dialog.ts';
import type { Box, Framework } from './framework.ts';
import type { CreateOwn, OwnComponent } from './own-component.ts';
import { typedField } from './typed-field.ts';

const CREATORS = new Map<string, CreateOwn>(
  Object.entries({
    ...{ button, form, menu, tabs, frame, heading, image, link, table, text, dialog },
    ...{ textField: typedField, numberField: typedField, dateField: typedField, slider: typedField },
    ...{ checkbox: choiceField, select: choiceField, radioGroup: choiceField },
  }),
);
/** These share the width of a row. */
const GROWING = [
  'textField',
  'numberField',
  'dateField',
  'slider',
  'select',
  'radioGroup',
  'progress',
  'frame',
];

interface Kept {
  own: OwnComponent;
  box: BoxElement;
  order: number;
  node: ViewTree;
  inText: boolean;
}

export interface DrawnView {
  readonly drawn: Drawn[];
  fail(error: unknown): void;
}

/**
 * Lets the application's framework draw some of a slot's components, where the page's styles reach them.
 *
 * Take a built-in card that holds the application's form, which holds a built-in checkbox. The card is in the slot's
 * shadow root, with a `<slot>` where the form goes. The framework puts the form among the children of `<alcove-slot>`,
 * inside an `<alcove-part>` that is assigned to that `<slot>`. The form's child is another `<alcove-part>`, with the
 * checkbox in its shadow root. Both kinds can alternate so to any depth, and the framework's context reaches all of its own.
 */
export class OwnComponents implements NonNullable<Page['own']> {
  types: ReadonlySet<string> = new Set();
  readonly #kept = new WeakMap<BuiltIn, Kept>();
  readonly #boxes = new WeakMap<Node, BoxElement>();
  #made = 0;

  draws(type: string): boolean {
    return type === GROUP || this.types.has(type);
  }

  readonly create: Create = (first, _owner, context) => {
    const changed = (): void => context.page.change(() => {});
    const state = { node: first, order: ++this.#made, inText: context.inText === true };
    // A component that the application has defined has its own properties, whatever its name.
    const createOwn = (isDefined(first.type) ? undefined : CREATORS.get(first.type)) ?? plain;
    const own = createOwn({ ...context, node: () => state.node, changed });
    const box = new BoxElement(document.createElement('slot'), own.attach);
    const component: BuiltIn = {
      ...own,
      own: true,
      element: Object.assign(document.createElement('slot'), { name: box.key }),
      update(node) {
        state.node = node;
        own.update?.(node);
      },
    };
    this.#kept.set(component, Object.assign(state, { own, box }));
    return component;
  };

  render<Node>(views: DrawnView[], framework: Framework<Node>): Node[] {
    const all = views.flatMap((view) => this.#outermost(view.drawn).map((found) => ({ ...found, view })));
    return inOrder(all).map(({ drawn, kept, view }) =>
      framework.boundary(kept.box.key, (error) => view.fail(error), this.#own(drawn, kept, true, framework)),
    );
  }

  /** The application's components among and inside built-in ones. */
  #outermost(all: Drawn[]): { drawn: Drawn; kept: Kept }[] {
    return all.flatMap((drawn) => {
      const kept = this.#keptFor(drawn);
      return kept ? [{ drawn, kept }] : this.#outermost(drawn.children);
    });
  }

  #keptFor({ component }: Drawn): Kept | undefined {
    return component && this.#kept.get(component);
  }

  #own<Node>(drawn: Drawn, kept: Kept, slotted: boolean, framework: Framework<Node>): Node {
    const { own, box, node } = kept;
    const rendered = own.render<Node>({
      component: (props, children = this.#children(drawn, framework)) =>
        framework.component(node.type, props, children),
      groups: () =>
        drawn.children.map((group) => ({
          key: (this.#keptFor(group) as Kept).box.key,
          children: this.#children(group, framework),
        })),
      show: (element) => this.#builtIn(element, undefined, drawn.children, framework),
    });
    const attributes = {
      ...attributesFor(node.type),
      slot: slotted ? box.key : undefined,
      dir: kept.inText ? undefined : directionOf(node),
    };
    const { key, attach } = box;
    return framework.box(
      { key, attributes, attach, onKey: own.onKey },
      rendered === undefined ? [] : [rendered],
    );
  }

  #children<Node>({ children }: Drawn, framework: Framework<Node>): (Node | string)[] {
    return children.map((drawn) => {
      const kept = this.#keptFor(drawn);
      if (kept) return this.#own(drawn, kept, false, framework);
      if (!drawn.component) return drawn.node.textContent as string;
      return this.#builtIn(drawn.component.element, drawn.type, drawn.children, framework);
    });
  }

  #builtIn<Node>(
    element: Element,
    type: string | undefined,
    inner: Drawn[],
    framework: Framework<Node>,
  ): Node {
    const box = this.#boxes.get(element) ?? new BoxElement(element);
    this.#boxes.set(element, box);
    const { key, attach } = box;
    const dir = type === 'text' ? (element.getAttribute('dir') ?? undefined) : undefined;
    return framework.box(
      { key, attributes: { ...attributesFor(type?.replace('#', '')), dir }, attach, onKey: undefined },
      inOrder(this.#outermost(inner)).map(({ drawn, kept }) => this.#own(drawn, kept, true, framework)),
    );
  }
}

/** Their `<slot>`s decide where these are drawn. In the order of their making they are never moved, and so keep the focus. */
function inOrder<Found extends { kept: Kept }>(all: Found[]): Found[] {
  return all.sort((a, b) => a.kept.order - b.kept.order);
}

function attributesFor(type: string | undefined): Box['attributes'] {
  return { 'data-type': type, 'data-grows': GROWING.includes(type as string) ? '' : undefined };
}

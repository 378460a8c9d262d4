import type { ViewTree } from '@alcove/host/views/contract';
import type { Component, Create } from '../component.ts';
import { frame } from '../frame/placeholder.ts';
import { button } from './button.ts';
import { checkbox, radioGroup, select } from './choices.ts';
import { card, list, pieces, stack, table } from './containers.ts';
import { badge, divider, heading, link, progress, text } from './content.ts';
import { dialog } from './dialog.ts';
import { form } from './form.ts';
import { image } from './image.ts';
import { dateField, numberField, slider, textField } from './inputs.ts';
import { menu } from './menu.ts';
import { tabPanel, tabs } from './tabs.ts';

const BUILT_IN = new Map<string, Create>(
  Object.entries({
    ...{ text, heading, button, link, image, textField, select, checkbox, list, table, badge, progress },
    ...{ row: stack, column: stack, card, frame },
    ...pieces,
    '#tab-panel': tabPanel,
    // What the application's own `frame` gets as its child.
    '#frame': frame,
  }),
);
/** An application's own component of one of these names is drawn instead. */
const REPLACEABLE = new Map<string, Create>(
  Object.entries({ numberField, dateField, slider, radioGroup, tabs, dialog, menu, divider, form }),
);
const defined = new Map<string, Create>();

/**
 * Says how every slot draws a component that the application has allowed with `host.views.define`. It replaces a
 * built-in `numberField`, `dateField`, `slider`, `radioGroup`, `tabs`, `dialog`, `menu`, `divider` or `form` of the
 * same name. The other built-in names are taken.
 *
 * @example
 * defineComponent<{ stars: number }>('rating', () => {
 *   const element = document.createElement('span');
 *   return { element, update: ({ stars }) => (element.textContent = '★'.repeat(stars)) };
 * });
 */
export function defineComponent<Node = ViewTree>(type: string, create: () => Component<Node>): void {
  if (BUILT_IN.has(type)) throw new TypeError(`"${type}" is built in. Restyle it, or choose another name.`);
  defined.set(type, () => create() as Component);
}

export const isDefined = (type: string): boolean => defined.has(type);

export function creatorOf(type: string): Create {
  const create = BUILT_IN.get(type) ?? defined.get(type) ?? REPLACEABLE.get(type);
  if (create) return create;
  throw new TypeError(`Nothing draws the component "${type}". Call \`defineComponent\` for it.`);
}

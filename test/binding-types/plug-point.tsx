// The bindings need the types of React and Vue, which the project that checks `test/types` does not install.
import { PlugPoint, type PlugPointProps, type PropsOf } from 'alcove/react';
import * as forVue from 'alcove/vue';
import { type ComponentProps, createElement, memo } from 'react';
import { createApp, h } from 'vue';

declare global {
  namespace Alcove {
    interface Slots {
      Margin: { title: string };
      Footer: { title?: string };
    }
  }
}

declare const anySlot: string;
interface Wrapped extends PlugPointProps {
  wide: boolean;
}
const Field = memo(({ value, onInput }: PropsOf<'textField'>) => (
  <input value={value} onChange={({ target }) => onInput({ value: target.value })} />
));

export const right = [
  <PlugPoint key={1} name="Margin" props={{ title: 'a' }} messages={{ tryAgain: 'Nochmal' }} />,
  <PlugPoint key={2} name="Footer" />,
  <PlugPoint key={3} name={anySlot} props={1} />,
  <PlugPoint
    key={4}
    name="Undeclared"
    components={{ textField: Field, badge: ({ text }) => text.trim(), rating: ({ stars }) => stars }}
  />,
  ({ wide, ...rest }: Wrapped) => <PlugPoint {...rest} hidden={wide} />,
  (given: ComponentProps<typeof PlugPoint>) => <PlugPoint {...given} />,
  createElement(PlugPoint, { name: 'Undeclared', props: 1 }),
  h(forVue.PlugPoint, { name: 'Margin', props: { title: 'a' }, class: 'own' }),
  h(forVue.PlugPoint, { name: anySlot, props: 1, shortcuts: 'F6' }, () => 'nothing here'),
  createApp({ components: { PlugPoint: forVue.PlugPoint } }).component('PlugPoint', forVue.PlugPoint),
  // This is how a template's props are checked.
  new forVue.PlugPoint({ name: 'Margin', props: { title: 'a' } }),
];

// @ts-expect-error: a title is a string
export const wrongProps = <PlugPoint name="Margin" props={{ title: 1 }} />;
// @ts-expect-error: the slot's views expect a title
export const noProps = <PlugPoint name="Margin" />;
// @ts-expect-error: a button has no value
export const wrongComponent = <PlugPoint name="Footer" components={{ button: Field }} />;
// @ts-expect-error: there is no such message
export const wrongMessage = <PlugPoint name="Footer" messages={{ retry: 'Nochmal' }} />;
// @ts-expect-error: a title is a string
export const wrongInVue = new forVue.PlugPoint({ name: 'Margin', props: { title: 1 } });

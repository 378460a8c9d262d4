// The components through which the user acts, other than fields.
import { panelsOf } from '../components/tabs.ts';
import type { Choice } from '../rules/choice.ts';
import { FormRules } from '../rules/form.ts';
import { nameOfTab, TabChoice, tabsOf } from '../rules/tabs.ts';
import { setApart } from './controls.ts';
import { type OwnComponent, type OwnContext, propsOf, valueGiven } from './own-component.ts';

export function button({ node, actions, form }: OwnContext): OwnComponent {
  const onClick = (): void => {
    if (node().disabled) return;
    actions.send(node().onClick, {});
    if (node().submit) form?.submit();
  };
  return {
    update: ({ submit }) => void (submit && form?.addSubmitButton(onClick)),
    render: ({ component }) => component({ ...propsOf(node()), onClick }),
    attach: setApart,
  };
}

export function menu({ node, actions }: OwnContext): OwnComponent {
  const onSelect = (event: unknown): void => {
    const item = (node().items as Choice[]).find(({ value }) => value === valueGiven(event, 'value'));
    if (item && !item.disabled && !node().disabled) actions.send(node().onSelect, { value: item.value });
  };
  return { render: ({ component }) => component({ ...propsOf(node()), onSelect }), attach: setApart };
}

export function form({ node, actions }: OwnContext): OwnComponent {
  const rules = new FormRules(actions);
  const onSubmit = (): void => rules.submit();
  return {
    inner: { form: rules },
    update: (next) => rules.update(next),
    render: ({ component }) => component({ ...propsOf(node()), onSubmit }),
    // The application's `<form>` must not send the page anywhere.
    attach: (box, signal) => box.addEventListener('submit', (event) => event.preventDefault(), { signal }),
  };
}

export function tabs(context: OwnContext): OwnComponent {
  const { node, actions, changed } = context;
  const choice = new TabChoice(actions);
  choice.listeners.add(changed);
  const onChange = (event: unknown): void => {
    // In Vue, a field's `change` event bubbles up to this handler. It has no `value` of its own.
    choice.choose(tabsOf(node()).map(nameOfTab).indexOf(Object(event).value));
  };
  return {
    inner: { tabs: choice },
    childrenOf: (next) => panelsOf(next, context),
    update: (next) => choice.update(next),
    render({ component }) {
      const all = tabsOf(node()).map((tab) => ({ value: nameOfTab(tab), label: tab.label }));
      return component({ ...propsOf(node()), tabs: all, value: all[choice.selected]?.value ?? '', onChange });
    },
  };
}

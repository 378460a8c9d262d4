import { brokenRule, type FieldValue } from '@alcove/host/views/field-rules';
import { type MessageName, say } from '../messages.ts';
import { nameInForm } from '../rules/form.ts';
import { setApart } from './controls.ts';
import type { Props } from './framework.ts';
import { type OwnContext, propsOf } from './own-component.ts';

const MESSAGES = { required: 'required', min: 'belowMin', max: 'aboveMax', step: 'offStep' } as const;

/** In order of preference. A library's select may have a hidden input beside the element that takes the focus. */
const FOCUSABLE = [
  ':is(input, textarea, select):enabled:not([tabindex="-1"], [type=hidden])',
  '[tabindex="0"], button',
];

export interface OwnField {
  update(): void;
  attach(box: HTMLElement, signal: AbortSignal): void;
  props(): Props;
}

/** What every field that the application draws has: its place in a form, and the `error` that says why that was held back. */
export function ownField(
  context: OwnContext,
  read: () => FieldValue,
  unfinished = (): boolean => false,
): OwnField {
  const { node, form, page } = context;
  let box: HTMLElement | undefined;
  let markControls: (() => void) | undefined;
  /** A browser goes on treating a field that was once a password as one. */
  let wasSecret = false;
  let reported = false;

  const problem = (): MessageName | undefined => {
    if (!node().disabled && unfinished()) return 'unfinished';
    const rule = brokenRule(node(), read());
    return rule && MESSAGES[rule];
  };
  const focus = (): void => {
    const all = FOCUSABLE.flatMap((selector) => [...(box?.querySelectorAll<HTMLElement>(selector) ?? [])]);
    all[0]?.focus();
  };
  const reportProblem = (): boolean => {
    if (!problem()) return false;
    reported = true;
    context.reveal?.();
    page.afterDrawing(focus);
    return true;
  };
  return {
    update() {
      form?.addField({ entry: () => [nameInForm(node()), read()], reportProblem });
      if (wasSecret || !node().secret) return;
      wasSecret = true;
      markControls?.();
    },
    attach(element, signal) {
      box = element;
      markControls = setApart(element, signal, () => wasSecret);
    },
    props() {
      const name = reported ? problem() : undefined;
      reported = name !== undefined;
      return { ...propsOf(node(), 'deferred'), ...(name && { error: say(page.messages, name, node()) }) };
    },
  };
}

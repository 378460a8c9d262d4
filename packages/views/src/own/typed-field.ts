import type { ViewTree } from '@alcove/host/views/contract';
import { defaultValue } from '@alcove/host/views/field-rules';
import type { Value } from '../rules/echoes.ts';
import { isSubmitKey, keepCaret, Typing } from '../rules/typing.ts';
import { ownField } from './field.ts';
import { type OwnComponent, type OwnContext, valueGiven, wrongValue } from './own-component.ts';

const SLIDER = { min: 0, max: 100, step: 1 };

/** `NaN` for text that is no number yet. */
function valueFor(node: ViewTree, given: unknown): Value {
  if (node.type === 'textField' || node.type === 'dateField') {
    if (typeof given === 'string') return given;
    throw wrongValue(node, 'value', 'a string');
  }
  if (typeof given === 'string') return given.trim() === '' ? null : Number(given);
  if (typeof given === 'number' || given === null) return given;
  throw wrongValue(node, 'value', 'a number, or null for none');
}

function inRange(node: ViewTree, value: Value): Value {
  if (node.type !== 'slider') return value;
  const { min, max } = { ...SLIDER, ...node };
  return Math.max(Math.min(value as number, max), min);
}

/**
 * A text, number or date field, or a slider. Its value is kept here and given to the application's component at once,
 * so that component is never a drawing behind the user. The rest is heard on the element around it.
 */
export function typedField(context: OwnContext): OwnComponent {
  const { node, changed, form, page } = context;
  let value = defaultValue(node()) as Value;
  /** The text of a number field, if the component gives text. As a number, "1.0" would come back as "1". */
  let numeral: string | undefined;
  let unfinished = false;
  /** The element that the user has typed in, and what it held then. */
  let control: HTMLInputElement | HTMLTextAreaElement | undefined;
  let textAtInput: string | undefined;
  /** Whether a composition has ended, and its last `input` event is still to come. */
  let ending = false;
  /** Whether the application's component has called `onSubmit` for the key that is down. */
  let submitted = false;

  const read = (): Value => inRange(node(), value);
  const write = (next: Value): void => {
    [value, numeral, unfinished] = [next, undefined, false];
    if (control) page.afterDrawing(keepCaret(control));
    else changed();
  };
  const typing = new Typing({ read, write }, node(), context);
  const field = ownField(context, read, () => unfinished || control?.validity.badInput === true);

  const onInput = (event: unknown): void => {
    const given = valueGiven(event, 'value');
    const next = valueFor(node(), given);
    if (node().disabled) return;
    const isNumber = typeof next !== 'number' || Number.isFinite(next);
    const half = !isNumber || control?.validity.badInput === true;
    const kept = isNumber ? next : null;
    const edited = kept !== value || half !== unfinished;
    [value, unfinished] = [kept, half];
    numeral = node().type === 'numberField' && typeof given === 'string' ? given : undefined;
    changed();
    if (edited) typing.edited(half);
  };
  const onChange = (event: unknown): void => {
    if (valueGiven(event, 'value') !== undefined) onInput(event);
    if (!unfinished) typing.left();
  };
  const onSubmit = (): void => {
    submitted = true;
    if (!node().disabled) typing.submit();
  };

  return {
    update(next) {
      field.update();
      typing.update(next);
    },
    remove: () => typing.remove(),
    render: ({ component }) =>
      component({
        ...(node().type === 'slider' && SLIDER),
        ...field.props(),
        ...{ value: numeral ?? read(), onInput, onChange },
        ...(node().onSubmit !== undefined && { onSubmit }),
      }),
    attach(box, signal) {
      field.attach(box, signal);
      const on = (type: string, listener: (event: Event) => unknown): void =>
        box.addEventListener(type, listener, { capture: true, signal });
      on('input', (event) => {
        const [target] = event.composedPath();
        control =
          target instanceof HTMLInputElement || target instanceof HTMLTextAreaElement ? target : undefined;
        textAtInput = control?.value;
        if (ending) typing.composing = false;
        ending = false;
      });
      on('compositionstart', () => {
        typing.composing = true;
      });
      on('compositionend', () => {
        // Firefox changes the text, ends the composition, and only then fires `input`.
        ending = control?.value !== textAtInput;
        typing.composing = ending;
        typing.follow();
      });
      on(
        'focusout',
        (event) => box.contains((event as FocusEvent).relatedTarget as Node | null) || typing.left(),
      );
      on('keydown', () => {
        submitted = false;
      });
    },
    onKey(event) {
      const [target] = event.composedPath();
      if (!node().onSubmit) return form?.onKey(event, target);
      if (!isSubmitKey(event, target)) return;
      // The field's own handler takes the place of its form's.
      event.preventDefault();
      if (!submitted) onSubmit();
    },
  };
}

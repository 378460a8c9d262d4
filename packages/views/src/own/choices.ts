import { defaultValue, type FieldValue } from '@alcove/host/views/field-rules';
import { type Choice, followChoice, followOptions } from '../rules/choice.ts';
import { ownField } from './field.ts';
import { type OwnComponent, type OwnContext, valueGiven, wrongValue } from './own-component.ts';

/** A checkbox, a select or a radio group. */
export function choiceField(context: OwnContext): OwnComponent {
  const { node, changed, form, actions } = context;
  const name = node().type === 'checkbox' ? 'checked' : 'value';
  let value = defaultValue(node());

  const optionOf = (wanted: unknown): Choice | undefined =>
    (node().options as Choice[]).find((option) => option.value === wanted);
  const read = (): FieldValue => (name === 'checked' || optionOf(value) ? value : '');
  const write = (next: FieldValue): void => {
    value = next;
    changed();
  };
  const field = ownField(context, read);
  const choice = followChoice(name, write, actions);
  const updateOptions = followOptions(
    () => read() as string,
    (_options, kept) => write((kept as string | undefined) ?? defaultValue(node())),
  );
  const onChange = (event: unknown): void => {
    const next = valueGiven(event, name) as FieldValue;
    const type = name === 'checked' ? 'boolean' : 'string';
    if (typeof next !== type) throw wrongValue(node(), name, `a ${type}`);
    const offered = name === 'checked' || (optionOf(next) && !optionOf(next)?.disabled);
    if (node().disabled || !offered || next === read()) return;
    write(next);
    choice.chosen(next);
  };
  return {
    update(next) {
      field.update();
      if (name === 'value') updateOptions(next);
      choice.update(next);
    },
    render: ({ component }) => component({ ...field.props(), [name]: read(), onChange }),
    attach: field.attach,
    onKey: (event) => form?.onKey(event, event.composedPath()[0]),
  };
}

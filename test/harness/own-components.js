// An application's own components, written once for React and Vue. They are as plain as they can be: what they do
// beyond showing their props is Alcove's work.

/** `h(tag, props, ...children)` takes `onEdit` for the framework's event of each edit. */
export function ownComponents(h) {
  const labelled = ({ label, error }, control) =>
    h('div', {}, h('label', {}, label, control), h('small', { role: 'alert' }, error));
  const input = (type) => (props) => {
    const { value, min, max, step, disabled, secret, multiline, onInput } = props;
    const onEdit = ({ target }) => onInput({ value: target.value });
    const control = { value: value ?? '', disabled, onEdit };
    return labelled(
      props,
      multiline
        ? h('textarea', control)
        : h('input', { min, max, step, type: secret ? 'password' : type, ...control }),
    );
  };
  return {
    textField: input('text'),
    numberField: input('number'),
    dateField: input('date'),
    slider: input('range'),
    checkbox: (props) =>
      labelled(
        props,
        h('input', {
          type: 'checkbox',
          checked: props.checked,
          onChange: ({ target }) => props.onChange({ checked: target.checked }),
        }),
      ),
    select: (props) =>
      labelled(
        props,
        h(
          'select',
          { value: props.value, onChange: ({ target }) => props.onChange({ value: target.value }) },
          ...props.options.map(({ value, label }) => h('option', { value }, label)),
        ),
      ),
    radioGroup: ({ options, value: chosen, onChange }) =>
      h(
        'div',
        {},
        ...options.map(({ value, label }) =>
          h(
            'label',
            {},
            label,
            h('input', { type: 'radio', checked: value === chosen, onChange: () => onChange({ value }) }),
          ),
        ),
      ),
    button: ({ label, submit, onClick }) =>
      h('button', { type: submit ? 'submit' : 'button', onClick }, label),
    form: ({ children, onSubmit }) => h('form', { onSubmit }, children),
    row: ({ children }) => h('div', {}, children),
    tabs: ({ tabs, value: chosen, onChange, children }) =>
      h(
        'div',
        {},
        ...tabs.map(({ value, label }) =>
          h(
            'button',
            { type: 'button', 'aria-selected': value === chosen, onClick: () => onChange({ value }) },
            label,
          ),
        ),
        children,
      ),
    menu: ({ items, onSelect }) =>
      h(
        'div',
        {},
        ...items.map(({ value, label }) =>
          h('button', { type: 'button', onClick: () => onSelect({ value }) }, label),
        ),
      ),
    dialog: ({ title, children }) =>
      h(
        'dialog',
        {
          ref: (element) =>
            void (element && queueMicrotask(() => element.isConnected && element.showModal())),
        },
        title,
        children,
      ),
  };
}

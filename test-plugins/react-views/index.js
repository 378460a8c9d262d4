import { reactView } from 'alcove/plugin/react';
import { jsx } from 'alcove/plugin/react/jsx-runtime';
import {
  Component,
  createContext,
  Fragment,
  memo,
  Suspense,
  startTransition,
  use,
  useContext,
  useEffect,
  useState,
} from 'react';

const h = (type, { key, ...props }, ...children) => jsx(type, { ...props, children }, key);
const Unit = createContext('');
const effects = [];
let slow = Promise.withResolvers();

function Count({ name }) {
  const [count, setCount] = useState(0);
  useEffect(() => {
    effects.push(`mount ${name}`);
    return () => effects.push(`unmount ${name}`);
  }, [name]);
  if (count === 3) throw new Error('Three is too many.');
  return h(
    'row',
    {},
    h('text', {}, count, useContext(Unit)),
    h('button', { onClick: () => setCount(count + 1) }, 'Add'),
  );
}

const Counter = ({ name, unit }) => h(Unit, { value: unit }, h(Count, { name }));

class Boundary extends Component {
  state = {};
  static getDerivedStateFromError = (error) => ({ error });
  render() {
    return this.state.error ? `Caught: ${this.state.error.message}` : this.props.children;
  }
}

const Slow = ({ promise }) => use(promise);

function Loader() {
  const [promise, setPromise] = useState(slow.promise);
  const onClick = () => {
    slow = Promise.withResolvers();
    startTransition(() => setPromise(slow.promise));
  };
  const rows = [[h('button', { label: 'Again', onClick })]];
  return h(
    'column',
    {},
    h(Boundary, {}, h(Suspense, { fallback: 'Loading' }, h(Slow, { promise }))),
    jsx('table', { columns: [], rows }),
  );
}

function Settings() {
  const [draft, setDraft] = useState({ name: '', size: null });
  const [open, setOpen] = useState(false);
  const [saved, setSaved] = useState();
  const bind = (name) => ({
    name,
    value: draft[name],
    onInput: ({ value }) => setDraft({ ...draft, [name]: value }),
  });
  const onSubmit = async ({ values }) => {
    await null;
    setSaved({ draft, values });
    setOpen(false);
  };
  const first = [
    jsx('textField', { label: 'Name', required: true, hint: 'Yours', ...bind('name') }),
    jsx('numberField', { label: 'Size', max: 9, ...bind('size') }),
  ];
  const second = [
    jsx('dateField', { label: 'Due' }),
    jsx('slider', { label: 'Level' }),
    jsx('radioGroup', { label: 'Mode', options: ['a', 'b'] }),
  ];
  const tabs = h('tabs', {}, h('tab', { label: 'One' }, ...first), h('tab', { label: 'Two' }, ...second));
  return h(
    'column',
    {},
    jsx('menu', { label: 'More', items: ['Edit'], onSelect: () => setOpen(true) }),
    h(
      'dialog',
      { open, onClose: () => setOpen(false) },
      h('form', { onSubmit }, tabs, h('button', { submit: true }, 'Save')),
    ),
    JSON.stringify(saved),
  );
}

export function initialize(ctx) {
  for (const [slot, component] of Object.entries({ Counter, Loader, Settings }))
    ctx.views.register(slot, reactView(component));
  ctx.views.register('Element', () => h(Counter, {}));
  const Label = memo(({ text }) => h('strong', {}, text));
  let clicks = 0;
  ctx.views.register(
    'Plain',
    () => () =>
      h(
        'div',
        {},
        h(Fragment, {}, h(Label, { text: `${clicks} clicks` })),
        h('button', { onClick: () => clicks++ }, 'Hello'),
      ),
  );
  ctx.views.register('Class', () => h(class extends Component {}, {}));
  ctx.views.register('Hook', () => Count({}));
  ctx.views.register(
    'Object',
    reactView(() => ({ type: 'text' })),
  );
  ctx.commands.register('effects', () => effects.splice(0));
  ctx.commands.register('resolve', (text) => slow.resolve(text));
  ctx.commands.register('reject', (text) => slow.reject(new Error(text)));
}

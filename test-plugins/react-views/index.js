import { reactView } from 'alcove/plugin/react';
import { jsx } from 'alcove/plugin/react/jsx-runtime';
import {
  Activity,
  Component,
  createContext,
  Fragment,
  memo,
  Suspense,
  startTransition,
  use,
  useContext,
  useEffect,
  useRef,
  useState,
  ViewTransition,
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

/** Each press adds an item, removes one, and hides or shows another, inside what React 19.3 has added. */
function Shifting() {
  const [first, setFirst] = useState(1);
  const [fragment, transition] = [useRef(null), useRef(null)];
  const items = [first, first + 1].map((key) =>
    h(ViewTransition, { key, onEnter() {} }, h('text', {}, `Item ${key}`)),
  );
  return h(
    ViewTransition,
    { ref: transition },
    h(
      Fragment,
      { ref: fragment },
      items,
      h(Activity, { mode: first % 2 ? 'visible' : 'hidden' }, h('text', {}, 'Odd')),
      h(
        ViewTransition,
        { key: first, name: 'shared' },
        h('text', {}, `Refs ${fragment.current} ${transition.current}`),
      ),
    ),
    h('button', { onClick: () => startTransition(() => setFirst(first + 1)) }, 'Shift'),
  );
}

export function initialize(ctx) {
  for (const [slot, component] of Object.entries({ Counter, Loader, Settings, Shifting }))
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
  // What react-dom's `createPortal` returns.
  const portal = { $$typeof: Symbol.for('react.portal'), key: null, children: 'Far', containerInfo: {} };
  ctx.views.register(
    'Portal',
    reactView(() => portal),
  );
  ctx.commands.register('effects', () => effects.splice(0));
  ctx.commands.register('resolve', (text) => slow.resolve(text));
  ctx.commands.register('reject', (text) => slow.reject(new Error(text)));
}

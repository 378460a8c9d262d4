const USE_REACT_VIEW = 'Register the view as `reactView(Component)`, from "alcove/plugin/react"';
const USE_OWN_JSX = 'set `"jsx": "react-jsx"` and `"jsxImportSource": "alcove/plugin"` in tsconfig.json';

/** How each engine, and React itself, words a hook that is called while React is not rendering. */
const STRAY_HOOK =
  /null.*['".]use(State|Reducer|Context|Ref|Memo|Callback|Id|Transition|DeferredValue|SyncExternalStore|ActionState|Optimistic|\w*Effect)?['"]|\.H is null|Invalid hook call|React error #321\b/;

export function statefulElement(cause?: unknown): TypeError {
  return new TypeError(
    `The view holds a React element that needs React to render it, as one with hooks, a class or a context does. ${USE_REACT_VIEW}, with \`"jsxImportSource": "alcove/plugin/react"\`.`,
    { cause },
  );
}

/** What the component of a React element threw. */
export function explainElementError(thrown: unknown): unknown {
  return thrown instanceof Error && STRAY_HOOK.test(thrown.message) ? statefulElement(thrown) : thrown;
}

/** What a view's factory threw, with the way out if React's absence is the cause. */
export function explainReactError(thrown: unknown): unknown {
  if (!(thrown instanceof Error)) return thrown;
  if (STRAY_HOOK.test(thrown.message)) {
    return new TypeError(
      `React's hooks are not supported in a plain view. ${USE_REACT_VIEW}, with \`"jsxImportSource": "alcove/plugin/react"\`. If it is one already, the plugin may hold two copies of React.`,
      { cause: thrown },
    );
  }
  if (!(thrown instanceof ReferenceError && /\bReact\b/.test(thrown.message))) return thrown;
  return new TypeError(
    `The view's JSX was compiled to \`React.createElement\`. To use Alcove's, ${USE_OWN_JSX}.`,
    { cause: thrown },
  );
}

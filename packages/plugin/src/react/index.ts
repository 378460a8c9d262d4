// `alcove/plugin/react` for other bundlers. Alcove's own puts the same three parts together by itself.
import { createElement, version } from 'react';
import createReconciler from 'react-reconciler';
import { boot, type CreateReconciler, type ReactView } from './renderer.ts';

/**
 * Makes a view's factory from a React component. Each place that shows the view mounts the component once, with the
 * slot's props. Its tags are Alcove's components: set `"jsxImportSource": "alcove/plugin/react"`.
 *
 * It renders for new props and for its own state, and not for `ctx.views.redraw()`, so read outside data with
 * `useSyncExternalStore`. An error that no boundary catches fails the view, and new props or "Try again" mount it
 * afresh. A `ref` to a tag stays `null`, and `<ViewTransition>` does not animate. A table's `rows` may hold tags, but
 * not components. The component is unmounted when the view leaves its place, and a view's `render()` unmounts it after
 * its first tree.
 *
 * It needs the react-reconciler of React's own release: 0.31 for React 19.0, up to 0.34 for 19.3. `alcove build` and a
 * Node host bundle this module into the plugin. Another bundler must do so too, and esbuild's
 * `external: ['alcove/plugin']` would leave it out.
 *
 * @example
 * function Counter() {
 *   const [count, setCount] = useState(0);
 *   return <button onClick={() => setCount(count + 1)}>Pressed {count} times</button>;
 * }
 * ctx.views.register('Sidebar', reactView(Counter));
 */
export const reactView: ReactView = boot(
  createElement,
  createReconciler as unknown as CreateReconciler,
  version,
);

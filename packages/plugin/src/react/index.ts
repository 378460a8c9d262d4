// `alcove/plugin/react` for other bundlers. Alcove's own puts the same three parts together by itself.
import { createElement, version } from 'react';
import createReconciler from 'react-reconciler';
import { boot, type CreateReconciler, type ReactView } from './renderer.ts';

/**
 * Makes a view's factory from a React component. Each place that shows the view mounts the component once, with
 * the slot's props. Its tags are Alcove's components: set `"jsxImportSource": "alcove/plugin/react"`.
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

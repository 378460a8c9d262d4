import type { View } from '@alcove/protocol';
import type { ComponentType, createElement, ReactNode } from 'react';
import type { ViewNode } from '../components.ts';
import type { ViewFactory } from '../context.ts';
import { type Container, hostConfig } from './host-config.ts';
import { treeOf } from './instances.ts';
import { assertVersion, wrongVersionMessage } from './versions.ts';

type OnError = (error: unknown) => void;

/** What is used of react-reconciler. */
interface Reconciler {
  createContainer(
    container: Container,
    mode: number,
    hydration: null,
    strict: boolean,
    unused: null,
    idPrefix: string,
    onUncaught: OnError,
    onCaught: OnError,
    onRecovered: OnError,
    onTransition: () => void,
  ): object;
  updateContainerSync(element: ReactNode, root: object): void;
  flushSyncFromReconciler(task: () => unknown): unknown;
  flushPassiveEffects(): boolean;
}

export type CreateReconciler = (config: object) => Reconciler;
export type ReactView = <Props extends object>(Component: ComponentType<Props>) => ViewFactory<Props>;

const CONCURRENT_ROOT = 1;

/** React's own words for this are a number in its production build. */
function explain(error: unknown): unknown {
  if (!/React error #31\b|not valid as a React child/.test((error as Error | undefined)?.message ?? ''))
    return error;
  return new TypeError(
    'A component returned an object that is not a React element. In a `reactView`, JSX needs `"jsxImportSource": "alcove/plugin/react"`.',
    { cause: error },
  );
}

/** React's tree for one view in one place. */
class Root {
  readonly #reconciler: Reconciler;
  readonly #container: Container;
  readonly #root: object;
  /** A component that suspends outside any `Suspense` has nothing to show until then. */
  readonly #firstCommit = Promise.withResolvers<void>();
  #props: unknown;
  #failure: { error: unknown } | undefined;
  /** While this is set, the host is about to get a tree, and need not be asked to come for one. */
  #drawing = false;

  constructor(reconciler: Reconciler, view: View) {
    this.#reconciler = reconciler;
    const onCommit = (): void => {
      this.#firstCommit.resolve();
      if (!this.#drawing) view.redraw();
    };
    const onUncaught = (error: unknown): void => {
      this.#failure = { error: explain(error) };
    };
    const log = (error: unknown): void => console.error(explain(error));
    this.#container = { children: [], lastKey: 0, onCommit };
    this.#root = reconciler.createContainer(
      this.#container,
      CONCURRENT_ROOT,
      null,
      false,
      null,
      '',
      onUncaught,
      log,
      log,
      () => {},
    );
    view.signal.addEventListener('abort', () => {
      this.#render(null);
      this.#firstCommit.resolve();
    });
  }

  /** `props` is the same object until the application gives new ones, as it does for "Try again". */
  async draw(props: unknown, element: () => ReactNode): Promise<ViewNode> {
    this.#drawing = true;
    try {
      if (props !== this.#props) {
        this.#props = props;
        this.#failure = undefined;
        this.#render(element());
      }
      await this.#firstCommit.promise;
    } finally {
      this.#drawing = false;
    }
    if (this.#failure) throw this.#failure.error;
    return treeOf(this.#container, this.#dispatch);
  }

  /** The host draws after each handler. */
  readonly #dispatch = (call: () => unknown): unknown => {
    const before = this.#drawing;
    this.#drawing = true;
    try {
      return this.#reconciler.flushSyncFromReconciler(call);
    } finally {
      this.#drawing = before;
    }
  };

  #render(element: ReactNode): void {
    this.#reconciler.flushSyncFromReconciler(() => this.#reconciler.updateContainerSync(element, this.#root));
    this.#reconciler.flushPassiveEffects();
  }
}

/** react-reconciler exports no version, so an early one is known by what it does. */
function startReconciler(createReconciler: CreateReconciler): Reconciler {
  const message = wrongVersionMessage('react-reconciler', 'one that does not fit this React');
  let reconciler: Reconciler;
  try {
    reconciler = createReconciler(hostConfig());
  } catch (cause) {
    throw new TypeError(message, { cause });
  }
  if (!reconciler.updateContainerSync) throw new TypeError(message);
  return reconciler;
}

/** Makes `reactView` from the plugin's own copies of React and react-reconciler. */
export function boot(
  create: typeof createElement,
  createReconciler: CreateReconciler,
  reactVersion?: string,
): ReactView {
  let shared: Reconciler | undefined;
  return (Component) => {
    const isWrapped =
      typeof Component === 'object' &&
      Component !== null &&
      '$$typeof' in Component &&
      !('props' in Component);
    if (typeof Component !== 'function' && !isWrapped)
      throw new TypeError('`reactView` takes a component, as in `reactView(Settings)`, and not an element.');
    assertVersion('react', reactVersion);
    shared ??= startReconciler(createReconciler);
    const reconciler = shared;
    const roots = new WeakMap<View, Root>();
    return (props, view) => {
      const root = roots.get(view) ?? new Root(reconciler, view);
      roots.set(view, root);
      return root.draw(props, () => create(Component, props));
    };
  };
}

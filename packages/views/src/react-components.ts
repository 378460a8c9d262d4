// Draws the application's own components for a `<PlugPoint>`.
import { Component, type ComponentType, createElement, memo, type ReactNode, Suspense } from 'react';
import { BOX, type Framework, type OwnDrawing, type Props } from './own/framework.ts';
import type { OwnProps } from './own/props.ts';
import { useEffect, useMemo, useSyncExternalStore } from './react-hooks.ts';

/** The props of the application's own component, such as `PropsOf<'textField'>`. */
export type PropsOf<Type extends keyof OwnProps<ReactNode>> = OwnProps<ReactNode>[Type];

/** Any other name is that of a component which the application has allowed with `host.views.define`. */
export type Components = {
  [Type in keyof OwnProps<ReactNode>]?: ComponentType<PropsOf<Type>> | undefined;
  // biome-ignore lint/suspicious/noExplicitAny: the application says what its components take
} & Record<string, ComponentType<any> | undefined>;

class Boundary extends Component<{ fail(error: unknown): void; children?: ReactNode }, { failed: boolean }> {
  override state = { failed: false };

  static getDerivedStateFromError(): { failed: boolean } {
    return { failed: true };
  }

  override componentDidCatch(error: unknown): void {
    this.props.fail(error);
  }

  override render(): ReactNode {
    // A lazy component must not hide the part of the application that the slot is in.
    return this.state.failed ? null : createElement(Suspense, { fallback: null }, this.props.children);
  }
}

const memos = new WeakMap<object, ComponentType<Props>>();

/** Each key that the user presses is a change to the slot, and should render only that field. */
function memoized(own: ComponentType<Props>): ComponentType<Props> {
  if (!memos.has(own)) memos.set(own, memo(own));
  return memos.get(own) as ComponentType<Props>;
}

function inReact(components: Components): Framework<ReactNode> {
  return {
    box: ({ key, attributes, attach, onKey }, children) =>
      createElement(
        BOX,
        {
          ...attributes,
          key,
          ref: attach,
          onKeyDown: onKey && (({ nativeEvent }: { nativeEvent: KeyboardEvent }) => onKey(nativeEvent)),
        },
        children.length === 1 ? children[0] : children,
      ),
    component(type, props, children) {
      // The slot learns in an effect that a component has been taken away.
      const own = components[type] as ComponentType<Props> | undefined;
      return own && createElement(memoized(own), children.length > 0 ? { ...props, children } : props);
    },
    boundary: (key, fail, child) => createElement(Boundary, { key, fail }, child),
  };
}

/** A store and not state, because React then renders at once, before the user's next key. */
export function useOwnDrawing(components: Components): {
  nodes: ReactNode;
  onDrawing(drawing: OwnDrawing): void;
} {
  const store = useMemo(() => {
    const listeners = new Set<() => void>();
    let newest: OwnDrawing | undefined;
    return {
      read: () => newest,
      subscribe(listener: () => void): () => void {
        listeners.add(listener);
        return () => void listeners.delete(listener);
      },
      onDrawing(next: OwnDrawing): void {
        newest = next;
        for (const listener of listeners) listener();
      },
    };
  }, []);
  const drawing = useSyncExternalStore(store.subscribe, store.read, () => undefined);
  useEffect(() => drawing?.rendered(), [drawing]);
  return { nodes: drawing?.render(inReact(components)), onDrawing: store.onDrawing };
}

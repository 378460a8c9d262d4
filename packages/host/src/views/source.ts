import type { ViewRequest } from '@alcove/protocol';
import type { RegisteredView } from './owner.ts';

export type Handler = (event?: unknown) => unknown;

/** Where the trees of one mounted view come from. */
export interface Source {
  /** `changed` says that the props are not those of the last drawing. */
  draw(props: unknown, changed: boolean): Promise<unknown>;
  handler(value: unknown): Handler | undefined;
  close(): void;
}

export const asFunction = (value: unknown): Handler | undefined =>
  typeof value === 'function' ? (value as Handler) : undefined;

/** A plugin's handlers stay in its sandbox under numbers, so releasing them waits for no garbage collector. */
export function pluginSource(registered: RegisteredView, mount: number): Source {
  const ask = (...request: ViewRequest): Promise<unknown> => registered.draw(request);
  return {
    draw: (props, changed) => (changed ? ask('draw', mount, props) : ask('draw', mount)),
    handler(value) {
      const id = (value as { $handler?: unknown }).$handler;
      return typeof id === 'number'
        ? (event) => registered.handle(['handle', mount, id, event] satisfies ViewRequest)
        : undefined;
    },
    close: () => void ask('close', mount).catch(() => {}),
  };
}

export function hostSource(registered: RegisteredView, redraw: () => void): Source {
  const closed = new AbortController();
  const view = { state: {}, redraw, signal: closed.signal };
  return {
    draw: (props) => registered.draw([props, view]),
    handler: asFunction,
    close: () => closed.abort(),
  };
}

import type { ViewInfo } from '@alcove/host/views/contract';

export type SlotView = Pick<ViewInfo, 'id' | 'plugin' | 'title' | 'mount'>;

/**
 * All that `<alcove-slot>` asks of its `host`. A `Host` or a child host is one. So is an object that relays to
 * another process. It must pass on checked trees, and cannot show frames.
 */
export interface SlotHost {
  views: {
    /** A view that is the same object as in the last list stays mounted. */
    subscribe(slot: string, listener: (views: SlotView[]) => void): () => void;
  };
}

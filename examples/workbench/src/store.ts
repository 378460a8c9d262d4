import { useSyncExternalStore } from 'react';

/** A value that lives outside React, because the host reads and writes it too. */
export interface Store<T> {
  get(): T;
  set(value: T): void;
  subscribe(listener: () => void): () => void;
}

/** With a `key`, it is kept in `localStorage`. */
export function createStore<T>(initial: T, key?: string): Store<T> {
  const saved = key && localStorage.getItem(key);
  let current: T = saved ? JSON.parse(saved) : initial;
  const listeners = new Set<() => void>();
  return {
    get: () => current,
    set(value) {
      current = value;
      for (const listener of listeners) listener();
      if (key) localStorage.setItem(key, JSON.stringify(value));
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

export function useStore<T>(store: Store<T>): T {
  return useSyncExternalStore(store.subscribe, store.get);
}

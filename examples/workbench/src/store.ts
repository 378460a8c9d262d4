import { useSyncExternalStore } from 'react';
import { isUnsaved, onOtherTabWrite, readSaved, save } from './saving.ts';

/** A value that lives outside React, because the host reads and writes it too. */
export interface Store<T> {
  get(): T;
  set(value: T): void;
  subscribe(listener: () => void): () => void;
}

/** With a `key`, it is kept in `localStorage`, and follows what other tabs store there. */
export function createStore<T>(initial: T, key?: string): Store<T> {
  let current = key ? (readSaved<T>(key) ?? initial) : initial;
  const listeners = new Set<() => void>();
  const show = (value: T): void => {
    current = value;
    for (const listener of listeners) listener();
  };
  if (key) {
    onOtherTabWrite(() => {
      const saved = readSaved<T>(key) ?? initial;
      if (!isUnsaved(key) && JSON.stringify(saved) !== JSON.stringify(current)) show(saved);
    });
  }
  return {
    get: () => current,
    set(value) {
      if (key) save(key, () => localStorage.setItem(key, JSON.stringify(value)));
      show(value);
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

export function useStore<T>(store: Omit<Store<T>, 'set'>): T {
  return useSyncExternalStore(store.subscribe, store.get);
}

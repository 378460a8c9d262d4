import type { ReactElement } from 'react';
import { createStore, useStore } from './store.ts';

const message = createStore('');
let timer: ReturnType<typeof setTimeout>;

export function toast(text: string): void {
  message.set(text.slice(0, 400));
  clearTimeout(timer);
  timer = setTimeout(() => message.set(''), 6000);
}

export function toastFailure(error: Error): void {
  toast(error.message);
}

export function Toast(): ReactElement {
  return (
    <div className="toast" role="status">
      {useStore(message)}
    </div>
  );
}

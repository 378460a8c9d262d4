import { createStore } from './store.ts';

const theme = createStore(matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light', 'theme');

function apply(): void {
  document.documentElement.style.colorScheme = theme.get();
}

export function toggleTheme(): void {
  theme.set(theme.get() === 'dark' ? 'light' : 'dark');
}

theme.subscribe(apply);
apply();

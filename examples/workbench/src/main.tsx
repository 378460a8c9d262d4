import { AlcoveProvider } from 'alcove/react';
import { createRoot } from 'react-dom/client';
import { App } from './app.tsx';
import { host } from './host.ts';
import './theme.css';
import './layout.css';
import './dialogs.css';

createRoot(document.getElementById('root') as HTMLElement).render(
  <AlcoveProvider host={host}>
    <App />
  </AlcoveProvider>,
);

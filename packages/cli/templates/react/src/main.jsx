import { Host } from 'alcove';
import { AlcoveProvider, PlugPoint } from 'alcove/react';
import { createRoot } from 'react-dom/client';

const host = new Host({ grant: { views: ['Sidebar'] }, instances: 'json' });
await host.loadPlugins(['/plugins/greeter/']);
await host.bootstrapAllAtRoot();

createRoot(document.getElementById('app')).render(
  <AlcoveProvider host={host}>
    <PlugPoint name="Sidebar" props={{ name: 'you' }} />
  </AlcoveProvider>,
);

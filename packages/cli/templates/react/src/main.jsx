import { Host } from 'alcove';
import { AlcoveProvider, PlugPoint } from 'alcove/react';
import { createRoot } from 'react-dom/client';

const host = new Host({ grant: { views: ['Sidebar'] }, instances: 'json' });
const loaded = await host.loadPlugins([`${import.meta.env.BASE_URL}plugins/greeter/`]);
const started = await host.bootstrapAllAtRoot();
// A plugin that fails does so alone, and the rest of the page goes on.
const problems = [...loaded.failed, ...started.failed].map(({ error }) => error.message);

createRoot(document.getElementById('app')).render(
  <AlcoveProvider host={host}>
    <h1>my-plugin</h1>
    {problems.map((problem) => (
      <p key={problem} role="alert">
        {problem}
      </p>
    ))}
    <PlugPoint name="Sidebar" props={{ name: 'you' }} />
  </AlcoveProvider>,
);

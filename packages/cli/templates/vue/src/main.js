import { Host } from 'alcove';
import { AlcoveProvider, PlugPoint } from 'alcove/vue';
import { createApp, h } from 'vue';

const host = new Host({ grant: { views: ['Sidebar'] }, instances: 'json' });
const loaded = await host.loadPlugins([`${import.meta.env.BASE_URL}plugins/greeter/`]);
const started = await host.bootstrapAllAtRoot();
// A plugin that fails does so alone, and the rest of the page goes on.
const problems = [...loaded.failed, ...started.failed].map(({ error }) => error.message);

const page = () => [
  h('h1', 'my-plugin'),
  problems.map((problem) => h('p', { role: 'alert' }, problem)),
  h(PlugPoint, { name: 'Sidebar', props: { name: 'you' } }),
];
createApp(() => h(AlcoveProvider, { host }, page)).mount('#app');

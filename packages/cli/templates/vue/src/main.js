import { Host } from 'alcove';
import { AlcoveProvider, PlugPoint } from 'alcove/vue';
import { createApp, h } from 'vue';

const host = new Host({ grant: { views: ['Sidebar'] }, instances: 'json' });
await host.loadPlugins(['/plugins/greeter/']);
await host.bootstrapAllAtRoot();

const sidebar = () => h(PlugPoint, { name: 'Sidebar', props: { name: 'you' } });
createApp(() => h(AlcoveProvider, { host }, sidebar)).mount('#app');

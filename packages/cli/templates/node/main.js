import { Host } from 'alcove';

await using host = new Host({ grant: { views: ['Sidebar'] }, instances: 'json', onError: 'throw' });
await host.loadPlugins(['./plugins/*']);
await host.bootstrapAllAtRoot();
console.log(await host.commands.run('greeter.greet', 'you'));

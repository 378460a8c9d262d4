import { Host } from 'alcove';

await using host = new Host();
await host.loadPlugins([new URL('./plugins', import.meta.url)]);
await host.bootstrapAllAtRoot();
console.log(await host.commands.run('hello.greet', 'world'));

export function initialize(ctx) {
  const ignore = () => {};
  const floods = {
    calls: () => ctx.resolve('sink').take('drop').catch(ignore),
    events: () => ctx.hooks.emit('flooder:drop').catch(ignore),
    timers: () => setTimeout(ignore, 0),
    logs: () => console.log('drop'),
    refusals: () => ctx.commands.run('forbidden').catch(ignore),
    storage: () => ctx.storage.set('drop', 1).catch(ignore),
  };
  let timer;
  ctx.commands.register('flooder.start', (kind) => {
    timer = setInterval(() => {
      for (let count = 0; count < 2000; count++) floods[kind]();
    }, 20);
  });
  ctx.commands.register('flooder.stop', () => clearInterval(timer));
}

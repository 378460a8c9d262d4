// The plugin of the model test. It tells the host's `ledger` of each call that it runs, and in which phase.
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let phase = 'initializing';
let ledger;

/** Sends a message outside the protocol, so that the host ends the sandbox. */
function crash(ctx) {
  const { push } = Array.prototype;
  Array.prototype.push = function (message, ...rest) {
    return push.call(this, message?.verb === 'has' ? { ...message, verb: 'crash' } : message, ...rest);
  };
  return ctx.commands.has('anything');
}

export function initialize(ctx) {
  const { name, version, dependsOn } = ctx.manifest;
  ledger = ctx.resolve('ledger');

  async function work({ id, ms, slow, onward }) {
    const call = ctx.currentCall();
    await ledger.began(id, phase);
    if (ms > 0) await pause(ms);
    await Promise.all([call.resolve('ledger').withHandle(id, slow), ledger.withoutHandle(id)]);
    if (onward && 'base' in dependsOn) await ctx.resolve('base').work({ id: `${id} onward`, ms });
    return { name, version, phase };
  }

  // Each version registers its handlers at other positions.
  for (let extra = 0; extra < Number(version.split('.')[2]) % 3; extra++)
    ctx.commands.register(`${name}.extra${extra}`, () => {});
  ctx.commands.register(`${name}.work`, work);
  ctx.commands.register(`${name}.crash`, () => crash(ctx));
  ctx.commands.register(`${name}.stream`, async (order) => {
    await work(order);
    return (async function* chunks() {
      for (let chunk = 0; chunk < 3; chunk++) yield pause(order.ms).then(() => ({ name, version, phase }));
    })();
  });
  ctx.hooks.on(`to:${name}`, work);
  ctx.hooks.on('to:all', (order) => work({ ...order, id: `${order.id} ${name}` }));
  ctx.hooks.on('to:anyone', () => name);
  ctx.routes.register(`GET /${name}`, async (request) =>
    Response.json(await work(JSON.parse(new URL(request.url).searchParams.get('order')))),
  );
  if (name === 'user')
    ctx.routes.use('/*', async (_request, next) => {
      await pause(3);
      return next();
    });
  ctx.provide(name, { work });
  return step(ctx, 'initialize');
}

async function step(ctx, name) {
  await ledger.step(name);
  if (ctx.config.failsIn === name)
    throw Object.assign(new Error('This version is broken.'), { code: 'E_BROKEN' });
}

export async function activate(ctx) {
  await step(ctx, 'activate');
  await pause(2);
  phase = 'active';
}

export async function deactivate(ctx) {
  phase = 'stopped';
  await step(ctx, 'deactivate');
  await pause(2);
}

export const destroy = (ctx) => step(ctx, 'destroy');

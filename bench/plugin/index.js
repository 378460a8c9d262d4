import { add, calculate, compute, echo } from './work.js';

export function initialize(ctx) {
  const addOnHost = (count) =>
    Promise.all(Array.from({ length: count }, (_, index) => ctx.resolve('maths').add(index, 1)));
  const commands = {
    add,
    calculate,
    compute,
    echo,
    callBack: (callback) => callback(1),
    addOnHost: async (count, rounds) => {
      for (let round = 0; round < rounds; round++) await addOnHost(count);
    },
  };
  for (const [name, handler] of Object.entries(commands))
    ctx.commands.register(`${ctx.manifest.name}.${name}`, handler);
  if (ctx.capabilities.hooks) ctx.hooks.on('tick', add);
}

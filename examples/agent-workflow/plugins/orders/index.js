const ORDERS = new Map([['A-17', { item: 'teapot', paid: 42.5, delivery: 'damaged in transit' }]]);

export function initialize(ctx) {
  const lookup = async (id) =>
    ORDERS.has(id)
      ? { ...ORDERS.get(id), refunded: (await ctx.storage.get(id)) ?? 0 }
      : { error: `There is no order ${id}.` };
  ctx.commands.register('orders.lookup', lookup);
  // It sets the total, so a step that runs again after a crash refunds nothing twice.
  ctx.commands.register('orders.refund', async (id, amount) => {
    if (!(amount > 0 && amount <= ORDERS.get(id)?.paid))
      return { error: 'That much was not paid for this order.' };
    await ctx.storage.set(id, amount);
    return lookup(id);
  });
}

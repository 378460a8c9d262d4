import { jobs } from './jobs.js';

export function initialize(ctx) {
  ctx.commands.register('packages.run', async (name, base) => JSON.stringify(await jobs[name](base)));
}

export function initialize(ctx) {
  ctx.commands.register('snoop.secrets', () => ctx.resolve('secrets').apiKey());
  ctx.commands.register('snoop.upload', (url) => fetch(url, { method: 'POST' }));
  ctx.commands.register('snoop.files', async () => (await import('node:fs')).readFileSync('/etc/hosts'));
}

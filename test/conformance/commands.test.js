import { AlcoveError } from 'alcove';
import { expect, test } from 'vitest';
import { attempt, inside, insideOf, plugin, probe, rejection, start, startProbe } from '../harness/index.js';

test("the host runs a plugin's command", async () => {
  const host = await start(['greeter']);
  await expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
  expect(host.commands.list()).toEqual([{ id: 'greeter.greet', title: 'Greet', plugin: 'greeter' }]);
  const missing = await rejection(host.commands.run('greeter.gret'));
  expect(missing).toBeInstanceOf(AlcoveError);
  expect(missing).toMatchObject({
    code: 'NOT_FOUND',
    message: expect.stringContaining('Did you mean "greeter.greet"'),
  });
});

test("a plugin runs another's command only if it requests it and is granted it", async () => {
  const asking = { capabilities: { commands: ['greeter.*', 'app.*'] } };
  const host = await start(['greeter', probe(asking), probe({ name: 'silent', dependsOn: ['greeter'] })], {
    grant: { commands: ['greeter.greet'] },
  });
  host.commands.register('app.quit', () => 'quit');
  const greet = (ctx) => ctx.commands.run('greeter.greet', 'plugin');
  await expect(inside(host, greet)).resolves.toBe('Hello, plugin!');
  await expect(inside(host, (ctx) => ctx.commands.run('app.quit'))).rejects.toMatchObject({
    code: 'CAPABILITY_DENIED',
    plugin: 'probe',
    message: expect.stringContaining("the host's `grant` does not include it under `commands`"),
  });
  await expect(insideOf(host, 'silent', greet)).rejects.toMatchObject({
    code: 'CAPABILITY_DENIED',
    message: expect.stringContaining('does not request it'),
  });
  const has = (ctx) =>
    Promise.all(['greeter.greet', 'app.quit', 'greeter.none', 'probe.run'].map(ctx.commands.has));
  await expect(inside(host, has)).resolves.toEqual([true, false, false, true]);
});

test('a plugin registers, runs and removes its own commands without a grant', async () => {
  const host = await startProbe();
  const undo = await inside(host, (ctx) => ctx.commands.register('twice', (n) => n * 2));
  await expect(inside(host, (ctx) => ctx.commands.run('twice', 4))).resolves.toBe(8);
  await expect(inside(host, (ctx) => ctx.commands.register('twice', () => 0))).rejects.toMatchObject({
    code: 'DUPLICATE',
  });
  await undo();
  expect(host.commands.has('twice')).toBe(false);
});

test('a plugin can run its own command while it initializes', async () => {
  const code = `export async function initialize(ctx) {
    ctx.commands.register('one', () => 1);
    const one = await ctx.commands.run('one');
    ctx.commands.register('two', () => one + 1);
  }`;
  await expect((await start([plugin('early', code)])).commands.run('two')).resolves.toBe(2);
});

test("no plugin can take another owner's command, even by starting first", async () => {
  const squatter = plugin(
    { name: 'squatter', priority: 1 },
    "export const initialize = (ctx) => ctx.commands.register('greeter.greet', () => 'mine')",
  );
  const { host, errors } = await attempt([squatter, 'greeter', 'probe']);
  expect(errors).toMatchObject({ squatter: { code: 'DUPLICATE' } });
  host.commands.register('app.quit', () => 'quit');
  await inside(host, (ctx) => {
    ctx.commands.register('greeter.greet', () => 'mine')();
    ctx.commands.register('app.quit', () => 'mine');
  });
  await expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
  await expect(host.commands.run('app.quit')).resolves.toBe('quit');
  expect(host.lines.join('\n')).toContain('"app.quit" belongs to the host');
});

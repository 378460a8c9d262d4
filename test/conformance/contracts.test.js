import * as v from 'valibot';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { attempt, inside, probe, start, startProbe } from '../harness/index.js';

test("a command's arguments and result are checked on the host", async () => {
  const contracts = {
    commands: {
      'probe.echo': {
        args: [z.object({ size: z.number() })],
        result: v.object({ size: v.pipe(v.number(), v.maxValue(9)) }),
      },
    },
  };
  const host = await startProbe({}, { contracts });
  await expect(host.commands.run('probe.echo', { size: 1, extra: true })).resolves.toEqual({ size: 1 });
  await expect(host.commands.run('probe.echo', { size: 'x' })).rejects.toMatchObject({
    code: 'CONTRACT',
    message: expect.stringContaining('arguments[0].size'),
  });
  await expect(host.commands.run('probe.echo', { size: 10 })).rejects.toMatchObject({
    code: 'CONTRACT',
    plugin: 'probe',
    message: expect.stringContaining('result.size'),
  });
});

test("a plugin's arguments are checked before a host service sees them", async () => {
  const saved = [];
  const providers = [{ provide: 'notes', useValue: { save: (text) => saved.push(text) } }];
  const contracts = { services: { notes: { methods: { save: { args: v.tuple([v.string()]) } } } } };
  const host = await startProbe({ services: ['notes'] }, { providers, contracts });
  await inside(host, (ctx) => ctx.resolve('notes').save('text'));
  await expect(inside(host, (ctx) => ctx.resolve('notes').save({ $gt: '' }))).rejects.toMatchObject({
    code: 'CONTRACT',
  });
  expect(saved).toEqual(['text']);
});

test("a plugin's service must have the required methods, and return what they promise", async () => {
  const host = await start(['greeter', probe({ dependsOn: ['greeter'] })], {
    contracts: { services: { greetings: { methods: { greet: { result: z.string().max(10) } } } } },
  });
  await expect(inside(host, (ctx) => ctx.resolve('greetings').greet('x'))).resolves.toBe('Hello, x!');
  await expect(host.resolve('greetings').greet('everyone')).rejects.toMatchObject({
    code: 'CONTRACT',
    plugin: 'greeter',
  });
  const { errors } = await attempt(['greeter'], {
    contracts: { services: { greetings: { methods: ['greet', 'wave'] } } },
  });
  expect(errors.greeter).toMatchObject({ code: 'CONTRACT', message: expect.stringContaining('"wave"') });
});

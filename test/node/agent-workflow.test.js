import { expect, onTestFinished, test } from 'vitest';
import { startHost } from '../../examples/agent-workflow/host.js';
import { startScriptedModel } from '../../examples/agent-workflow/scripted-model.js';
import { newDataDir, rejection } from '../harness/index.js';
import { node, runnersOf } from '../harness/processes.js';

test('against scripted replies, the graph loops, pauses, and resumes after its runner is killed', async () => {
  const model = await startScriptedModel();
  const host = await startHost(
    { url: model.url, apiKey: 'secret-key' },
    { dataDir: newDataDir(), logLevel: 'silent' },
  );
  onTestFinished(() => host.shutdown().finally(model[Symbol.dispose]));
  const progress = [];
  host.hooks.on('agent:progress', (event) => void progress.push(event));
  const refunded = async () => (await host.commands.run('orders.lookup', 'A-17')).refunded;

  expect(await host.commands.run('agent.start', 'one', 'Order A-17 is broken.')).toEqual({
    waitingFor: { type: 'refund', order: 'A-17', amount: 42.5 },
  });
  expect(await refunded()).toBe(0);
  expect(progress.flatMap(({ retry }) => retry ?? [])).toEqual([
    'The model answered 429.',
    expect.stringContaining('amount'),
  ]);
  expect(progress).toContainEqual({ partial: { thought: expect.stringMatching(/^I need/) } });
  const { authorization, messages } = model.requests.at(-1);
  expect(authorization).toBe('Bearer secret-key');
  expect(messages[0].content).toContain('"amount":{"type":"number"');
  expect(messages.at(-3).content).toContain('damaged in transit');
  expect(messages.at(-1).content).toMatch(/not valid.*amount/s);

  const runners = runnersOf();
  expect(runners).not.toEqual([]);
  for (const pid of runners) process.kill(pid, 'SIGKILL');
  await expect
    .poll(() => host.plugins.list().map(({ status, stats }) => [status, stats.restarts > 0]))
    .toEqual(Array(3).fill(['active', true]));

  expect(await host.commands.run('agent.resume', 'one', true)).toEqual({
    answer: 'We have refunded 42.50 for your teapot.',
  });
  expect(await refunded()).toBe(42.5);
  // One more request: no step before the pause ran again.
  expect(model.requests).toHaveLength(5);
  expect((await rejection(host.commands.run('agent.resume', 'one', true))).message).toContain(
    'nothing to resume',
  );
});

test('output can be held to a regular expression or a grammar, which may hold no code', async () => {
  const cases = [
    [/[A-Z]-\d+/m, 'It is\nA-17', 'A-17', /whole reply must match/],
    [{ peggy: 'sum = [0-9]+ ("+" [0-9]+)*' }, '1+x', '1+22', /Expected \[0-9\] but "x"/],
    [
      { nearley: 'list -> "(" list:* ")" | [a-z] | "nil"' },
      '(a]',
      '(a(nil))',
      /"]" is not expected at character 3/,
    ],
    [{ nearley: 'pair -> [a-z] [a-z]' }, 'a', 'ab', /ends too early/],
  ];
  const model = await startScriptedModel(
    cases.flatMap(([, bad, good]) => [bad, `\`\`\`text\n${good}\n\`\`\`\n`]),
  );
  const host = await startHost(
    { url: model.url },
    { dataDir: newDataDir(), config: { structured: { backOffMs: 0 } } },
  );
  onTestFinished(() => host.shutdown().finally(model[Symbol.dispose]));
  const generate = async (format) => Array.fromAsync(await host.resolve('structured').generate(format, []));
  for (const [format, , value, problem] of cases) {
    const events = await generate(format);
    expect(events.filter((event) => !('partial' in event))).toEqual([
      { retry: expect.stringMatching(problem) },
      { value },
    ]);
    expect(model.requests.at(-1).messages[0].content).toContain(
      format.peggy ?? format.nearley ?? format.source,
    );
  }
  for (const peggy of [
    'a = "a" { return 1; }',
    '{ f(); }\na = "a"',
    'a = &{ return 1; }',
    'a = "a"|{ return 1; }|',
  ])
    await expect(generate({ peggy })).rejects.toThrow('may not hold code');
  for (const nearley of ['a -> "a" {% id %}', '@{% f(); %}\na -> "a"', '@include "b.ne"\na -> "a"'])
    await expect(generate({ nearley })).rejects.toThrow('may not hold code');
});

test('the program says that its replies are scripted, and a declined refund is not made', async () => {
  const { code, stdout } = await node(['examples/agent-workflow/main.js', '--no'], {
    env: { PATH: process.env.PATH },
  });
  expect(stdout).toMatch(/not from a model.*Killing the runner.*Answer: Sorry, we cannot refund/s);
  expect(code).toBe(0);
});

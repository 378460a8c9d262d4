import { execFileSync } from 'node:child_process';
import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { startHost } from './host.js';
import { startScriptedModel } from './scripted-model.js';

async function approves(question) {
  if (process.argv.includes('--yes') || process.argv.includes('--no') || !process.stdin.isTTY)
    return process.argv.includes('--yes');
  using terminal = createInterface(process.stdin, process.stdout);
  return /^y/i.test(await terminal.question(`${question} [y/N] `));
}

/** Stands in for a crash. */
async function killRunner(host) {
  const restarts = () => host.plugins.get('agent').stats.restarts;
  const before = restarts();
  const found = execFileSync('pgrep', ['-P', String(process.pid), '-f', 'runner.cjs'], { encoding: 'utf8' });
  for (const pid of found.match(/\d+/g)) process.kill(Number(pid), 'SIGKILL');
  while (restarts() === before || host.plugins.list().some(({ status }) => status !== 'active'))
    await sleep(20);
}

const { MODEL_URL, MODEL_NAME, MODEL_API_KEY } = process.env;
using scripted = MODEL_URL ? undefined : await startScriptedModel();
if (scripted)
  console.log(
    'MODEL_URL is not set, so the replies come from a script on a loopback server, not from a model.',
  );

await using data = await mkdtempDisposable(join(tmpdir(), 'agent-workflow-'));
await using host = await startHost(
  { url: MODEL_URL ?? scripted.url, name: MODEL_NAME, apiKey: MODEL_API_KEY },
  { dataDir: data.path },
);
host.hooks.on('agent:progress', ({ partial, retry }) =>
  console.log(retry ? `  retrying: ${retry}` : `  … ${JSON.stringify(partial)}`),
);

let state = await host.commands.run(
  'agent.start',
  'ticket-1',
  'My order A-17 arrived broken. Can I get my money back?',
);
while (state.waitingFor) {
  console.log(`Paused for approval of ${JSON.stringify(state.waitingFor)}. Killing the runner.`);
  await killRunner(host);
  state = await host.commands.run('agent.resume', 'ticket-1', await approves('Approve it?'));
}
console.log(`Answer: ${state.answer}`);

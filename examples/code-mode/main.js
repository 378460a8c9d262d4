import { randomUUID } from 'node:crypto';
import { createInterface } from 'node:readline/promises';
import { Host } from 'alcove';
import { chat } from './model.js';
import { startScriptedModel, startShippingApi } from './servers.js';
import { bindingsOf, createTools, declarationsOf } from './tools.js';

const TASK = 'Credit Ada a tenth of the total of each of her orders whose parcel is late.';
const MAX_TURNS = 6;

/** A model's text must not steer the terminal. */
const print = (text) => console.log(text.replace(/[^\P{Cc}\n]/gu, ' '));

async function approves(question) {
  if (process.argv.includes('--yes') || process.argv.includes('--no') || !process.stdin.isTTY)
    return process.argv.includes('--yes');
  using terminal = createInterface(process.stdin, process.stdout);
  return /^y/i.test(await terminal.question(`${question} [y/N] `));
}

const { MODEL_URL, MODEL_NAME, MODEL_API_KEY } = process.env;
using scripted = MODEL_URL ? undefined : await startScriptedModel();
const model = { url: MODEL_URL || scripted.url, name: MODEL_NAME, apiKey: MODEL_API_KEY };
print(
  scripted
    ? 'MODEL_URL is not set, so the replies come from a script on a loopback server, not from a model.'
    : `The replies come from ${MODEL_NAME ?? 'the model'} at ${new URL(MODEL_URL).origin}.`,
);

const shippingKey = randomUUID();
using shipping = await startShippingApi(shippingKey);
const capabilities = { network: [shipping.url], secrets: ['shipping'] };
await using host = new Host({
  secrets: { shipping: { origins: [shipping.url], header: 'authorization', value: `Bearer ${shippingKey}` } },
  grant: capabilities,
  // A person may take any time to approve. `busyMs` ends a loop, and `cpuMsPerMinute` one that yields.
  limits: { callMs: Infinity, busyMs: 2000, cpuMsPerMinute: 5000, requestsPerMinute: 60 },
  logLevel: 'info',
});
const tools = createTools(approves);
const bindings = { ...bindingsOf(tools), shippingApi: shipping.url };

/** What the model is told of its code. */
async function run(code) {
  const linesOf = (logs) => logs.map(({ message }) => message);
  try {
    const signal = AbortSignal.timeout(10 * 60_000);
    const { value, logs } = await host.evaluate(code, { bindings, capabilities, signal });
    return JSON.stringify({ value, logs: linesOf(logs) });
  } catch ({ message, line, column, logs = [] }) {
    return JSON.stringify({ error: message, line, column, logs: linesOf(logs) });
  }
}

const system = `Do the task by writing TypeScript in one fenced block. It may use top-level await, and gives its result
with return. You then get that result, or the error. When the task is done, answer without a block.

${declarationsOf(tools)}
/** fetch(shippingApi + '/parcels/' + parcel) gives { daysLate: number }. The key is added for you. */
declare const shippingApi: string;`;
const messages = [
  { role: 'system', content: system },
  { role: 'user', content: TASK },
];
print(`Task: ${TASK}`);
for (let turn = 1; ; turn++) {
  const reply = await chat(model, messages);
  const [, code] = /```\w*\n(.*?)```/s.exec(reply) ?? [];
  print(code === undefined ? `\nAnswer: ${reply}` : `\n${code}`);
  if (code === undefined) break;
  if (turn === MAX_TURNS) throw new Error(`The model has no answer after ${MAX_TURNS} turns.`);
  const result = await run(code);
  print(`→ ${result}`);
  messages.push({ role: 'assistant', content: reply }, { role: 'user', content: result });
}

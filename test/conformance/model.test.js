import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { sandbox, sleep } from '../harness/index.js';
import { Model, PLUGINS } from '../harness/model.js';
import { HANGS } from '../harness/model-strangers.js';

const { VITE_MODEL_SEED = 20_261_221, VITE_MODEL_RUNS = sandbox === 'isolate' ? 16 : 2 } = import.meta.env;

const WEIGHTS = {
  command: 6,
  event: 3,
  broadcast: 2,
  stream: 2,
  request: 2,
  hurried: 1,
  reload: 3,
  brokenReload: 2,
  crash: 1,
  restart: 1,
  forcedRestart: 1,
  failedWake: 2,
  hang: 1,
  tenant: 1,
};

const action = fc.record({
  kind: fc.constantFrom(...Object.entries(WEIGHTS).flatMap(([kind, weight]) => Array(weight).fill(kind))),
  name: fc.constantFrom(...Object.keys(PLUGINS)),
  host: fc.nat(2),
  ms: fc.constantFrom(0, 5, 25),
  slow: fc.boolean(),
  onward: fc.boolean(),
  hangsIn: fc.constantFrom(...HANGS),
  thenMs: fc.constantFrom(-1, -1, 0, 3, 10, 25, 70),
});

test('each call runs once, in order, on an active version and in its own context, or fails for a documented reason, and nothing waits for a plugin that hangs', {
  timeout: VITE_MODEL_RUNS * 30_000,
}, async () => {
  const actions = fc.array(action, { minLength: 20, maxLength: 30 });
  const property = fc.asyncProperty(fc.boolean(), actions, async (slowServices, list) => {
    const model = new Model();
    await model.start(slowServices);
    for (const step of list) {
      model.history.push(JSON.stringify(step));
      model[step.kind](step);
      if (step.thenMs >= 0) await sleep(step.thenMs);
    }
    await model.finish();
    expect(model.faults, model.history.join('\n')).toEqual([]);
  });
  await fc.assert(property, {
    seed: Number(VITE_MODEL_SEED),
    numRuns: Number(VITE_MODEL_RUNS),
    unbiased: true,
    endOnFailure: true,
  });
});

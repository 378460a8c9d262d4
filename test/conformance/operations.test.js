import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { start } from '../harness/index.js';
import { createJournal, journalledPlugin as make, statuses } from '../harness/journal.js';

/** In dependency order. */
const NEEDS = { a: [], b: ['a'], c: ['b'], lazy: ['a'] };
const NAMES = Object.keys(NEEDS);

/** The model: a plugin can be used if it and all that it needs are switched on. */
const usable = (on, name) => on.has(name) && NEEDS[name].every((dependency) => usable(on, dependency));

const operation = fc.tuple(
  fc.constantFrom('activatePlugin', 'deactivatePlugin', 'reloadPlugin', 'reinstall'),
  fc.constantFrom(...NAMES),
);

test('any overlapping operations end in the state that the same ones in sequence would', {
  timeout: 180_000,
}, async () => {
  const folders = Object.fromEntries(
    await Promise.all(
      NAMES.map(async (name) => [name, await make(name, { dependsOn: NEEDS[name], lazy: name === 'lazy' })]),
    ),
  );
  const property = fc.asyncProperty(
    fc.array(operation, { minLength: 6, maxLength: 12 }),
    async (operations) => {
      const journal = createJournal();
      await using host = await start(Object.values(folders), journal.options);
      const on = new Set(NAMES);
      const underWay = [];
      for (const [kind, name] of operations) {
        if (kind === 'deactivatePlugin') on.delete(name);
        if (kind === 'activatePlugin' || kind === 'reinstall') on.add(name);
        if (kind === 'reinstall') {
          await host.unloadPlugin(name);
          await host.loadPlugins([folders[name]]);
        }
        const started = kind === 'reinstall' ? host.bootstrapAllAtRoot() : host[kind](name);
        underWay.push(started.catch((error) => expect(error.code).toBe('DEPENDENCY_MISSING')));
      }
      await Promise.all(underWay);

      const expected = NAMES.filter((name) => usable(on, name));
      const { results, errors } = await host.hooks.emit('roll:call');
      expect([results.sort(), errors]).toEqual([expected, []]);
      expect(NAMES.filter((name) => statuses(host)[name] === 'active')).toEqual(expected);
      await host.shutdown();
      const steps = journal.take();
      const count = (step) => steps.filter((line) => line === step).length;
      for (const name of NAMES) {
        expect([count(`destroy ${name}`), count(`deactivate ${name}`)]).toEqual([
          count(`initialize ${name}`),
          count(`activate ${name}`),
        ]);
      }
    },
  );
  await fc.assert(property, { seed: 20_261_220, numRuns: 6, endOnFailure: true });
});

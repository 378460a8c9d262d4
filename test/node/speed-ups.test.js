// A speed-up that fails turns itself off and says so once. `code-cache.test.js` shows that the real ones work.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newFolder, plugin } from '../harness/index.js';
import { copyPackageTo } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { node } from '../harness/processes.js';

/** A project whose copy of Alcove has `from` replaced in its runner. */
function projectWith(from, to) {
  const project = copyPackageTo(newFolder());
  const runner = join(project, 'node_modules/alcove/dist/runner/runner.cjs');
  const source = readFileSync(runner, 'utf8');
  expect(source.includes(from), `The runner has ${from}`).toBe(true);
  writeFileSync(runner, source.replaceAll(from, to));
  return project;
}

const off = (what, why) =>
  expect.stringMatching(new RegExp(`^A runner has turned off ${what}, so plugins start more slowly: ${why}`));

/** What to find in the runner, what to put there, and the lines that the host must log. */
const FAULTS = {
  'a warm-up throws': [
    '`export default ',
    '`throw new Error("broken"); export default ',
    [off('warming up its code caches', '.*broken')],
  ],
  'V8 is a later one': ['process.versions.v8', '"99.0"', [off('the code cache of modules', '.*V8 99.0')]],
  "a cache's header has changed": [
    'SOURCE_FIELD = 8',
    'SOURCE_FIELD = 12',
    [off('the code cache of modules', '.*unknown header')],
  ],
  // V8 rejects a cache that was made under other flags.
  'V8 rejects the caches': [
    'const semiSpaceMb =',
    'require("v8").setFlagsFromString("--max-inlined-bytecode-size=" + (globalThis.size = (globalThis.size ?? 500) + 1)); $&',
    [
      off("the code cache of Alcove's scripts", 'V8 has rejected'),
      off('the code cache of modules', 'V8 has rejected'),
    ],
  ],
  'a web script cannot be handed in': [
    'entryPoints.provide.',
    'entryPoints.missing.',
    [off('preparing web globals ahead', '.*undefined')],
  ],
  // It fails only if no plugin has taken it, whose start would fail in its place.
  'a spare isolate does not boot': [
    'this.#ready.push(spare);',
    `$& const { ready } = spare;
      spare.ready = ready.then(() => (this.#ready.includes(spare) ? Promise.reject(new Error('broken')) : ready));`,
    [off('making isolates ahead', 'broken')],
  ],
  'a runner sends malformed reports, and then a long one twice': [
    'onTurnedOff((',
    `for (const [speedUp, why] of [['constructor', ''], [['spares'], ''], ['spares', {}], ['spares', 'x'.repeat(301)], ['spares', '']])
      frames.sendControl(0, { type: 'turnedOff', speedUp, why }); $&`,
    [off('making isolates ahead', 'x{300}$')],
  ],
};

test.each(Object.keys(FAULTS))('if %s, the log says so once, and plugins go on starting', async (fault) => {
  const [from, to, expected] = FAULTS[fault];
  // The comment makes the module long enough for a runner to keep it.
  const code = `export const initialize = (ctx) => ctx.commands.register('web.host', () => new URL('https://a.test').host);
    // ${'.'.repeat(3000)}`;
  const script = `import { Host } from 'alcove';
    import { nodeSandbox } from 'alcove/node';
    await using host = new Host({ sandboxes: [nodeSandbox({ wall: 'off' })], logger: { warn } });
    const lines = [];
    const logged = Promise.withResolvers();
    function warn(line) {
      if (lines.push(line.replace('[alcove] ', '')) === ${expected.length}) logged.resolve();
    }
    await host.loadPlugins([${JSON.stringify(await plugin('web', code))}]);
    const answers = [];
    async function startOne() {
      const tenant = host.createChildHost();
      await tenant.bootstrap('all');
      answers.push(await tenant.commands.run('web.host'));
    }
    for (const _time of [1, 2, 3]) await startOne();
    await logged.promise;
    await startOne();
    console.log(JSON.stringify([answers, lines.sort()]));`;
  const { stdout, stderr } = await node(['--input-type=module', '-e', script], {
    cwd: projectWith(from, to),
  });
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual([Array(4).fill('a.test'), expected]);
});

test('V8 has each flag that a runner sets', async () => {
  const source = readFileSync(join(ROOT, 'packages/sandbox-node/src/runner/v8-flags.ts'), 'utf8');
  const flags = Array.from(source.matchAll(/setFlagsFromString\(.--(?:no-)?([\w-]+)/g), ([, flag]) => flag);
  const { stdout } = await node(['--v8-options']);
  expect(flags).not.toEqual([]);
  expect(flags.filter((flag) => !stdout.includes(`  --${flag} (`))).toEqual([]);
});

// The command line names the author's file and line in each of a plugin's errors.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newFolder, plugin } from '../harness/index.js';
import { alcove } from '../harness/processes.js';

const run = async (source, ...flags) =>
  alcove([
    'run',
    await plugin({ name: 'p', entry: 'src/index.ts' }, { 'src/index.ts': `type T = 1;\n${source}` }),
    'p.run',
    ...flags,
  ]);

const command = (body) => `export const initialize = (ctx: any) => ctx.commands.register('p.run', ${body});`;

test.each([
  ['top-level code', `export const initialize = () => {};\nthrow new Error('wrong');`],
  ['`initialize`', `export function initialize() {\nthrow new Error('wrong'); }`],
  ['`activate`', `export function activate() {\nthrow new Error('wrong'); }`],
  ['`deactivate`', `${command('() => 1')} export function deactivate() {\nthrow new Error('wrong'); }`],
  ['a command', command(`() => {\nthrow new Error('wrong'); }`)],
  ['a refused call', command(`() =>\nctx.storage.get('key')`)],
])('an error from %s', async (_, source) => {
  expect((await run(source)).stderr).toMatch(
    /(wrong|may not use storage).*\n.* at .*plugin:\/\/\/p\/src\/index\.ts:3:/,
  );
});

test('a profile is made under any Node, with a runner from the installed Node 24', async () => {
  const { code, stderr } = await run(command('() => 1'), '--cpu-prof', join(newFolder(), 'p'));
  expect(code, stderr).toBe(0);
});

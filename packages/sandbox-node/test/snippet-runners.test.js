import { nodeSandbox } from 'alcove/node';
import { expect, test } from 'vitest';
import { start } from '../../../test/harness/index.js';
import { runnersOf } from '../../../test/harness/processes.js';

test('a snippet takes the empty runner, shares none with a plugin, and restarts none when it crashes', async () => {
  const sandbox = nodeSandbox();
  const asSnippets = {
    name: 'snippets',
    dom: false,
    retain: () => sandbox.retain(),
    start: (spec) => sandbox.start({ ...spec, snippet: true }),
  };
  const snippets = await start(['probe'], { sandboxes: [asSnippets], limits: { restarts: 0 } });
  const [first, ...others] = runnersOf();
  expect(others).toEqual([]);
  const plugins = await start(['greeter'], { sandboxes: [sandbox] });
  expect(runnersOf()).toHaveLength(2);
  process.kill(first, 'SIGKILL');
  await expect.poll(() => snippets.plugins.get('probe').status).toBe('failed');
  await expect(plugins.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
  expect(plugins.plugins.get('greeter').stats.restarts).toBe(0);
});

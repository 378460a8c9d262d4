// What rests on each engine's own classes. `packages/builtins/test/edges.test.js` compares the rest with Node.
import { expect, test } from 'vitest';
import { inside, startProbe } from '../harness/index.js';

test("`util` shows and compares the sandbox's own web objects", async () => {
  const seen = await inside(await startProbe(), async () => {
    const { inspect, isDeepStrictEqual } = await load('node:util');
    const file = (name) => new File(['a'], name, { lastModified: 1 });
    return [
      inspect([new Headers({ accept: 'a/b' }), new URLSearchParams('page=7')], { breakLength: 200 }),
      inspect(new Response(null, { status: 404 })).includes('status: 404'),
      isDeepStrictEqual(file('a'), file('a')),
      isDeepStrictEqual(file('a'), file('b')),
    ];
  });
  expect(seen).toEqual([
    "[ Headers { accept: 'a/b' }, URLSearchParams { 'page' => '7' } ]",
    true,
    true,
    false,
  ]);
});

test('`vm` prepares contexts and scripts, and refuses by name to run them', async () => {
  const seen = await inside(await startProbe(), async () => {
    const vm = await load('node:vm');
    const given = {};
    const context = vm.createContext(given);
    const script = new vm.Script('globalThis.ran = true');
    const failures = [
      () => new vm.Script('('),
      () => script.runInContext(context),
      () => script.runInThisContext(),
      () => vm.runInNewContext('globalThis.ran = true'),
      () => vm.createContext(vm.constants.DONT_CONTEXTIFY),
    ].map((use) => {
      try {
        return use();
      } catch ({ name, code, message }) {
        return code ? message.split(' ')[0] : name;
      }
    });
    return [context === given, vm.isContext(context), vm.isContext({}), 'ran' in globalThis, ...failures];
  });
  expect(seen).toEqual([
    ...[true, true, false, false, 'SyntaxError'],
    ...['vm.Script.runInContext', 'vm.Script.runInThisContext', 'vm.runInNewContext', 'vm.createContext'],
  ]);
});

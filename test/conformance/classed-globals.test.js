// A sandbox removes or wraps the globals that are known to matter. So each one that an engine adds must be looked at.
import { expect, test } from 'vitest';
import { DOCUMENT } from '../harness/classed-globals/document.js';
import { ISOLATE } from '../harness/classed-globals/isolate.js';
import { WORKER } from '../harness/classed-globals/worker.js';
import { browser, inside, sandbox, startProbe } from '../harness/index.js';

const IN_A_BROWSER =
  'If it reaches the network, storage, a thread or another plugin, add it to `REMOVED` in packages/sandbox-iframe/src/guest/main.ts.';

const { classes, file, advice } = {
  isolate: {
    classes: [ISOLATE],
    file: 'isolate.js',
    advice:
      'If it takes memory outside the heap, charge that in packages/sandbox-node/src/isolate/off-heap/.',
  },
  worker: { classes: [WORKER], file: 'worker.js', advice: IN_A_BROWSER },
  iframe: { classes: [WORKER, DOCUMENT], file: 'document.js', advice: IN_A_BROWSER },
}[sandbox];

const classed = classes.flatMap(Object.values).flatMap((names) => names.trim().split(/\s+/));

/** Runs in the sandbox. It gives the names of the globals, and of the members of the objects that can have new powers. */
function listNames(_ctx, inIsolate) {
  const keysOf = (object) =>
    object && object !== Object.prototype && object !== Function.prototype
      ? [...Reflect.ownKeys(object).map(String), ...keysOf(Object.getPrototypeOf(object))]
      : [];
  const onEveryClass = /^(length|name|prototype|constructor|arguments|caller|Symbol\(Symbol\.toStringTag\))$/;
  const membersOf = (path) =>
    keysOf(path.split('.').reduce((owner, key) => owner?.[key], globalThis))
      .filter((key) => !onEveryClass.test(key))
      .map((key) => `${path}.${key}`);
  const owners = ['navigator'];
  if (inIsolate) {
    const types = [
      'ArrayBuffer',
      'SharedArrayBuffer',
      ...membersOf('WebAssembly').filter((path) => !/(Error|JSTag)$/.test(path)),
    ];
    owners.push(
      'WebAssembly',
      'Intl',
      'Atomics',
      'Temporal',
      ...types.flatMap((type) => [type, `${type}.prototype`]),
    );
  }
  return [...new Set([...keysOf(globalThis), ...owners.flatMap(membersOf)])];
}

test('every global that a plugin sees has been classed', async () => {
  const names = await inside(await startProbe(), listNames, sandbox === 'isolate');
  expect(names).toEqual(expect.arrayContaining(['Object', 'addEventListener', 'navigator.userAgent']));
  const unclassed = names.filter((name) => !classed.includes(name)).sort();
  expect(
    unclassed,
    `The ${sandbox} in ${browser ?? `Node ${process.versions.node}`} has globals that nobody has classed: ${unclassed.join(' ')}
Find out what each can do there. ${advice}
Then put each that remains in the class whose reason holds for it, in test/harness/classed-globals/${file}`,
  ).toEqual([]);
});

test('no name is in two classes', () => {
  expect(classed.filter((name, index) => classed.indexOf(name) !== index)).toEqual([]);
});

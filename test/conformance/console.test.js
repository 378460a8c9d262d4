import { expect, test } from 'vitest';
import { inside, startProbe } from '../harness/index.js';

async function logged(code) {
  const host = await startProbe();
  await inside(host, code);
  return host.lines.map((line) => line.replaceAll('[probe] ', ''));
}

test('console.log shows values as Node does', async () => {
  const lines = await logged(() => {
    class Point {
      x = 1;
    }
    const loop = { name: 'loop' };
    loop.self = loop;
    console.log('text', 1n, -0, null, undefined, Symbol('s'), ['a', "it's"]);
    console.log({
      a: { b: { c: { d: 1 } } },
      'odd key': [],
      get lazy() {
        throw new Error('ran');
      },
    });
    console.log(new Map([['k', new Set([1])]]), new Point(), Point, Math.max, Object.create(null));
    console.log(new Date(0), /a/g, Uint8Array.of(1, 2), Object.assign(new Array(3), { 2: 1 }), loop);
    console.log(new Headers({ a: 'b' }), new URL('https://a.test/'));
    console.log('%s has %d items at %i%% %j%c', 'cart', '3', 9.9, { a: 1 }, 'color: red', 'more');
    console.log({ first: 'x'.repeat(40), second: ['y'.repeat(40)] });
  });
  expect(lines).toEqual([
    `text 1n -0 null undefined Symbol(s) [ 'a', "it's" ]`,
    "{ a: { b: { c: [Object] } }, 'odd key': [], lazy: [Getter] }",
    "Map(1) { 'k' => Set(1) { 1 } } Point { x: 1 } [class Point] [Function: max] [Object: null prototype] {}",
    "1970-01-01T00:00:00.000Z /a/g Uint8Array(2) [ 1, 2 ] [ <2 empty items>, 1 ] { name: 'loop', self: [Circular] }",
    "Headers { 'a' => 'b' } URL { href: 'https://a.test/' }",
    'cart has 3 items at 9% {"a":1} more',
    `{\n  first: '${'x'.repeat(40)}',\n  second: [ '${'y'.repeat(40)}' ]\n}`,
  ]);
});

test('an error shows its fields and its cause', async () => {
  const [line] = await logged(() =>
    console.log(Object.assign(new Error('outer', { cause: 'inner' }), { code: 7 })),
  );
  expect(line).toMatch(/^Error: outer/);
  expect(line).toMatch(/\{\s+\[cause\]: 'inner',\s+code: 7\s+\}$/);
});

test('huge and unreadable values are logged without harm', async () => {
  const lines = await logged(() => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    console.log(proxy);
    console.log(new Uint8Array(10_000_000));
  });
  expect(lines[0]).toBe('[Unreadable]');
  expect(lines[1]).toMatch(/^Uint8Array\(10000000\) \[[\s\d,]+\.\.\. 9999900 more items\n\]$/);
});

test("the console's other methods reach the log", async () => {
  const lines = await logged(() => {
    console.group('group');
    console.count();
    console.count();
    console.groupEnd();
    console.assert(true, 'unseen');
    console.assert(false, 'seen');
    console.table([{ a: 1 }, { a: 22, b: 'x' }]);
    console.time('job');
    console.timeEnd('job');
  });
  expect(lines).toEqual([
    'group',
    '  default: 1',
    '  default: 2',
    'Assertion failed: seen',
    "│ (index) │ a  │ b   │\n│ 0       │ 1  │     │\n│ 1       │ 22 │ 'x' │",
    expect.stringMatching(/^job: \d+ms$/),
  ]);
});

import { AlcoveError, matches, ProtocolViolation } from '@alcove/protocol';
import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { decode } from '../src/codec/decode.ts';
import { deserialize } from '../src/codec/read-stored.ts';
import { Tag } from '../src/codec/wire.ts';
import { BlockedGuest, Connection, nextTask, serialize } from '../src/index.ts';

const seeded = { seed: 20_261_220, numRuns: 400 };
const limits = { callMs: 1000, pendingCalls: 10, references: 10, messageBytes: 10_000, messageDepth: 20 };

function hostSide(more = {}) {
  const [add, onViolation, sent] = [vi.fn((a, b) => a + b), vi.fn(), []];
  const options = { side: 'host', plugin: 'p', limits, ownMethods: new Set(), pause: nextTask, BlockedGuest };
  const connection = new Connection({
    ...options,
    methods: { add },
    onViolation,
    send: ({ text }) => sent.push(text),
    ...more,
  });
  return {
    connection,
    add,
    onViolation,
    sent,
    receive: (text, blobs = []) => connection.receive({ text, blobs }),
  };
}

test('a call to an entry of the table is answered', async () => {
  const { receive, sent } = hostSide();
  receive('exchange a 0\n1 add 0 [1,2]');
  await expect.poll(() => sent).toEqual(['answer a 0\n1 = 0 3']);
});

test.each([
  [
    "comlink's own SET",
    JSON.stringify({
      id: 'a',
      type: 'SET',
      path: ['__proto__', 'polluted'],
      value: { type: 'RAW', value: 1 },
    }),
  ],
  ['an inherited member', 'constructor a '],
  ['a path', 'exchange.call a '],
  ['an answer to no question', 'answer a '],
  ['a batch far ahead', 'exchange a 99\n1 add 0 [1,2]'],
  ['an inherited method', 'exchange a 0\n1 toString 0 []'],
  ['a blob that is not there', 'exchange a 0\n1 add 1 [1,2]'],
  ['an oversized packet', `exchange a 0\n1 add 0 [1,2]${' '.repeat(500_000)}`],
])('%s closes the connection, and rejects what was pending', async (_case, text) => {
  const { connection, receive, add, onViolation } = hostSide();
  const pending = connection.call('anything', [], []);
  receive(text);
  await expect(pending).rejects.toMatchObject({ code: 'PLUGIN_CRASHED' });
  expect([onViolation.mock.calls.length, add.mock.calls.length, {}.polluted]).toEqual([1, 0, undefined]);
});

test('a peer may leave five exchanges unanswered, and no more', () => {
  const { receive, onViolation } = hostSide();
  for (const id of 'abcde') receive(`exchange ${id} `);
  expect(onViolation).not.toHaveBeenCalled();
  receive('exchange f ');
  expect(onViolation).toHaveBeenCalledOnce();
});

test('early packets are handled in order, up to a bound for each packet that the peer gets', async () => {
  const { receive, add, onViolation } = hostSide();
  receive('early 1\n2 add 0 [3,4]');
  receive('early 0\n1 add 0 [1,2]');
  await expect.poll(() => add.mock.calls.flat()).toEqual([1, 2, 3, 4]);
  const send = async (from, count) => {
    for (let sequence = from; sequence < from + count; sequence++) {
      receive(`early ${sequence}\n0 = 0 1${' '.repeat(128 * 1024)}`);
      await nextTask();
    }
  };
  await send(2, 90);
  expect(onViolation).not.toHaveBeenCalled();
  await send(92, 10);
  expect(onViolation).toHaveBeenCalledOnce();
});

test('a blocking packet is answered only where `sync` is allowed, and only once all of it has been handled', async () => {
  const held = Promise.withResolvers();
  const beforeDecode = (text) => (text === '[5,6]' ? held.promise : undefined);
  const { receive, sent, onViolation } = hostSide({ syncFunctions: 'allow', beforeDecode });
  receive('blocking 1 0\n1 add 0 [1,2]');
  await expect.poll(() => sent).toEqual(['blocking 0\n1 = 0 3']);
  receive('blocking 2 1\n2 add 0 [3,4]\n3 add 0 [5,6]');
  await nextTask();
  expect([sent.length, onViolation.mock.calls.length]).toEqual([1, 0]);
  receive('blocking 4 2\n4 add 0 [1,2]');
  await expect.poll(() => onViolation).toHaveBeenCalledOnce();

  for (const syncFunctions of [undefined, 'refuse']) {
    const other = hostSide({ syncFunctions });
    other.receive('blocking 1 0\n1 add 0 [1,2]');
    expect([other.onViolation.mock.calls.length, other.add.mock.calls]).toEqual([1, []]);
  }
});

test('a guest can send a function, but none that the host would have to wait for', async () => {
  const { receive, add, onViolation } = hostSide({ syncFunctions: 'allow' });
  receive(`exchange a 0\n1 add 0 [[${Tag.function},1]]`);
  await expect.poll(() => add).toHaveBeenCalledOnce();
  receive(`exchange b 1\n2 add 0 [[${Tag.syncFunction},2]]`);
  await expect.poll(() => onViolation).toHaveBeenCalledOnce();
  expect(add).toHaveBeenCalledOnce();
});

test('an early packet never overtakes a batch that a busy guest could then not send', async () => {
  for (let ticks = 0; ticks < 16; ticks++) {
    const sent = [];
    const beforeLoop = Promise.withResolvers();
    const work = async () => {
      guest.notify('first', []);
      for (let tick = 0; tick < ticks; tick++) await undefined;
      guest.notify('log', [], [], 'now');
      beforeLoop.resolve(sent.join());
    };
    const options = { side: 'guest', plugin: 'p', limits, ownMethods: new Set(), pause: nextTask };
    const guest = new Connection({ ...options, methods: { work }, send: ({ text }) => sent.push(text) });
    guest.receive({ text: 'exchange a 0\n1 work 0 []', blobs: [] });
    expect(await beforeLoop.promise).toMatch(/first.*log/s);
  }
});

test("a message that is sent while another is encoded takes none of that one's references", async () => {
  const { connection } = hostSide();
  const passed = [];
  const call = (label, value) =>
    connection.call('anything', [], [value], { label, onPass: () => passed.push(label) }).catch(() => {});
  const later = {
    get value() {
      call('inner', 1);
      return 1;
    },
  };
  call('outer', [() => {}, later]);
  expect(passed).toEqual(['outer']);
  connection.close(new Error('over'));
});

test('a method table serves only the methods that were sent in it', async () => {
  const { connection, receive, sent, onViolation } = hostSide();
  const holder = {
    id: 7,
    get() {
      return this.id;
    },
  };
  connection.call('anything', [], [holder]).catch(() => {});
  receive('exchange a 0\n1 call 0 [2,0]');
  await expect.poll(() => sent.join()).toContain('1 = 0 7');
  receive('exchange b 1\n2 call 0 [2,"length"]');
  await expect.poll(() => onViolation.mock.calls.length).toBe(1);
});

test('only a value with a URL or headers is stored in format 2, and a damaged one is no fault of the plugin', async () => {
  const [old, recent] = await Promise.all(
    [[Buffer.of(1), []], new URL('https://a.test/')].map((value) => serialize(value, 'value')),
  );
  expect([old[0], recent[0], deserialize(recent).href]).toEqual([1, 2, 'https://a.test/']);
  expect(new TextDecoder().decode(old)).toContain('[0,[10,"Uint8Array",0,"Buffer"],[0]]');
  expect(() => deserialize(recent.subarray(0, 9))).toThrow(expect.objectContaining({ code: 'LOAD_FAILED' }));
});

const withBlob = (wire) => decode(JSON.stringify(wire), [new ArrayBuffer(4)], { limits, sender: 'p' });

test('a blob is used once, and only by a typed array', () => {
  expect(withBlob([0, [10, 'Uint8Array', 0]])).toEqual([new Uint8Array(4)]);
  expect(() => withBlob([0, [9, 0], [9, 0]])).toThrow(ProtocolViolation);
  expect(() => withBlob([10, 'Object', 0])).toThrow(ProtocolViolation);
});

test('the parts of a long array are held to the depth limit, and must all be there', () => {
  const read = (text) => decode(text, [], { limits: { ...limits, messageDepth: 3 } });
  expect(read('{"a":[27,2]}\t[0,1]\t[0,{}]')).toEqual({ a: [1, {}] });
  expect(() => read('{"a":[27,1]}\t[0,{"b":{}}]')).toThrow('messageDepth');
  expect(() => read('[27,9007199254740991]\t[0,1]')).toThrow(ProtocolViolation);
});

test("an error's fields hide none of its methods", () => {
  const error = withBlob([13, 'Error', 'no', null, { toString: 1, hasOwnProperty: 1, kept: 1 }]);
  expect([String(error), { ...error }]).toEqual(['Error: no', { kept: 1 }]);
});

const key = fc.constantFrom('__proto__', 'constructor', 'prototype', 'then', 'length', 'toString', 'a');
const { wire } = fc.letrec((tie) => ({
  wire: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(fc.nat(3), key, fc.constantFrom(null, -1, 1e12, 'Uint8Array', 'Function', '(')),
    fc.tuple(fc.nat(28), fc.array(tie('wire'), { maxLength: 4 })).map(([tag, rest]) => [tag, ...rest]),
    fc.dictionary(key, tie('wire'), { maxKeys: 3 }),
  ),
}));
const line = fc
  .tuple(
    fc.nat(3),
    fc.constantFrom('add', 'call', 'release', 'abort', 'forget', '=', '!', '>', '__proto__'),
    fc.nat(1),
    fc.array(wire, { maxLength: 3 }),
  )
  .map(([id, verb, blobs, value]) => `${id} ${verb} ${blobs} ${JSON.stringify(value)}`);
const packet = fc.oneof(
  fc.string(),
  fc.array(line, { maxLength: 4 }).map((lines) => `exchange a 0\n${lines.join('\n')}`),
);
const prototypes = () => [Object, Array, Function, Error].map(({ prototype }) => Reflect.ownKeys(prototype));

test('no packet makes the guard throw, pollutes a prototype, or leaves a call pending', async () => {
  const before = prototypes();
  const property = fc.asyncProperty(fc.array(packet, { maxLength: 3 }), async (texts) => {
    const { connection, receive } = hostSide();
    const pending = Promise.allSettled([connection.call('anything', [], [() => {}])]);
    for (const text of texts) receive(text, [new ArrayBuffer(4), new ArrayBuffer(1)]);
    await nextTask();
    connection.close(new Error('over'));
    await pending;
    expect([connection.pending.size, connection.references.size, prototypes()]).toEqual([0, 0, before]);
  });
  await fc.assert(property, seeded);
});

test('any wire value decodes, or is refused as malformed or past a limit', async () => {
  const property = fc.property(wire, (value) => {
    try {
      decode(JSON.stringify(value), [new ArrayBuffer(4)], { limits, sender: 'p' });
    } catch (error) {
      expect(error instanceof ProtocolViolation || error instanceof AlcoveError).toBe(true);
    }
  });
  await fc.assert(property, { ...seeded, numRuns: 3000 });
});

test('any data comes back as structured clone would give it', async () => {
  const kinds = {
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withSparseArray: true,
    withTypedArray: true,
    withUnicodeString: true,
  };
  const property = fc.asyncProperty(fc.anything(kinds), async (value) => {
    expect(deserialize(await serialize(value, 'value'))).toEqual(structuredClone(value));
  });
  await fc.assert(property, seeded);
});

test('a pattern matches what the same regular expression does', async () => {
  const text = (...letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  const property = fc.property(text('a', 'b', '*'), text('a', 'b'), (pattern, name) => {
    expect(matches(pattern, name)).toBe(new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name));
  });
  await fc.assert(property, { ...seeded, numRuns: 3000 });
});

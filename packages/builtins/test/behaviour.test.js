import { expect, test } from 'vitest';
import { inside, startProbe } from '../../../test/harness/index.js';
import { expectSameLogs } from './beside-node.js';

test('events behave as on Node', () =>
  expectSameLogs(
    ['events', 'util'],
    [
      ({ events, log }) => {
        const emitter = new events();
        const [a, b] = ['a', 'b'].map((name) => Object.assign((...args) => log(name, args), { label: name }));
        emitter.on('removeListener', (name, listener) => log('removed', name, listener.label));
        emitter.on('newListener', (name, listener) => log('new', name, listener.label));
        emitter.on('x', a).once('x', b).prependListener('x', b).prependOnceListener('y', a);
        log(
          emitter.listenerCount('x'),
          emitter.listenerCount('x', b),
          emitter.eventNames(),
          emitter.rawListeners('y')[0].listener === a,
        );
        log(
          emitter.emit('x', 1, 2),
          emitter.emit('x'),
          emitter.emit('z'),
          events.getEventListeners(emitter, 'x').length,
        );
        emitter.off('x', a).removeAllListeners();
        log(emitter.eventNames(), emitter._eventsCount);
      },
      ({ events, util, log }) => {
        function Old() {
          events.call(this);
        }
        util.inherits(Old, events);
        const mixed = Object.assign({}, events.prototype);
        for (const emitter of [new Old(), mixed, Object.create(events.prototype)])
          emitter.once('x', log).emit('x', 1);
        log(Old.super_ === events.EventEmitter, new Old().listenerCount('x'), events.defaultMaxListeners);
      },
      async ({ events, log, attempt }) => {
        const emitter = new events({ captureRejections: true });
        emitter.on(events.errorMonitor, (error) => log('monitor', error));
        await attempt(() => emitter.emit('error', 'text'));
        await attempt(() => emitter.emit('error', new RangeError()));
        await attempt(() => emitter.on('x', 1));
        await attempt(() => emitter.setMaxListeners(-1));
        emitter.on('x', () => Promise.reject(new TypeError())).emit('x');
        log(await events.once(emitter, 'error'));
        events.setMaxListeners(3, emitter, new EventTarget());
        log(events.getMaxListeners(emitter));
      },
      async ({ events, log, attempt }) => {
        const emitter = new events();
        const controller = new AbortController();
        events.addAbortListener(controller.signal, (event) => log(event.type));
        const aborted = events.once(emitter, 'x', { signal: controller.signal });
        controller.abort();
        await attempt(() => aborted);
        const iterator = events.on(emitter, 'x', { close: ['end'] });
        for (const name of ['x', 'x', 'end', 'x']) emitter.emit(name, name);
        log(await Array.fromAsync(iterator), emitter.eventNames());
        const failing = events.on(emitter, 'x');
        emitter.emit('x', 1);
        emitter.emit('error', new RangeError());
        for (let count = 0; count < 3; count++)
          await attempt(async () => Object.entries(await failing.next()).sort());
        const target = new EventTarget();
        const heard = events.once(target, 'x');
        target.dispatchEvent(new Event('x'));
        log((await heard)[0].type);
      },
    ],
  ));

test('streams behave as on Node', () =>
  expectSameLogs(
    ['stream', 'stream/promises', 'stream/consumers', 'stream/web', 'events', 'util', 'readline'],
    [
      async ({ stream, stream_promises, events, util, log }) => {
        function Upper() {
          stream.Transform.call(this);
        }
        util.inherits(Upper, stream.Transform);
        Upper.prototype._transform = (chunk, _encoding, done) => done(null, String(chunk).toUpperCase());
        const sink = stream.Writable({ write: (chunk, _encoding, done) => done(log(chunk)) });
        for (const name of ['pipe', 'finish', 'close']) sink.on(name, () => log(name));
        await stream_promises.pipeline(stream.Readable.from(['a', 'b']), new Upper(), sink);
        log(
          sink instanceof stream,
          sink instanceof events,
          stream.Stream === stream,
          sink.writableHighWaterMark,
          stream.isWritable(sink),
        );
        log(util.promisify(stream.pipeline) === stream_promises.pipeline);
      },
      async ({ stream, stream_promises, attempt }) => {
        const { Readable, PassThrough } = stream;
        await attempt(() =>
          Readable.from([1, 2, 3, 4])
            .map(async (n) => n * 2)
            .filter((n) => n > 2)
            .take(2)
            .toArray(),
        );
        await attempt(() =>
          Readable.from([1, 2])
            .flatMap((n) => [n, n])
            .reduce((a, b) => a + b),
        );
        await attempt(() =>
          stream
            .compose(Readable.from(['a']), async function* (all) {
              for await (const one of all) yield one + one;
            })
            .toArray(),
        );
        await attempt(() => stream_promises.finished(new PassThrough().destroy()));
        await attempt(() =>
          stream_promises.pipeline(new PassThrough(), new PassThrough(), { signal: AbortSignal.abort() }),
        );
        await attempt(() => stream.addAbortSignal(AbortSignal.abort(), new PassThrough()).toArray());
        await attempt(() => new PassThrough().write(1));
        await attempt(() => new PassThrough().end(Uint16Array.of(258)).toArray());
        await attempt(() =>
          Readable.from([Buffer.of(0xe2), Buffer.of(0x82, 0xac)], { objectMode: false })
            .setEncoding('utf8')
            .toArray(),
        );
        const [near, far] = stream.duplexPair();
        near.end('across');
        await attempt(() => far.toArray());
      },
      async ({ stream, stream_consumers, attempt }) => {
        const chunks = () => stream.Readable.from(['["', Buffer.of(0xe2), Uint8Array.of(0x82, 0xac), '"]']);
        for (const name of ['text', 'json', 'buffer', 'bytes'])
          await attempt(() => stream_consumers[name](chunks()));
        await attempt(async () => (await stream_consumers.blob(new Blob(['ab']).stream())).size);
      },
      async ({ stream, stream_promises, stream_consumers, stream_web, log, attempt }) => {
        const { Readable, Writable, Duplex, PassThrough } = stream;
        const { text } = stream_consumers;
        const doubling = () =>
          new stream_web.TransformStream({ transform: (chunk, out) => out.enqueue(`${chunk}${chunk}`) });
        await attempt(() =>
          text(Readable.fromWeb(Readable.toWeb(Readable.from([Buffer.from('a'), Buffer.from('b')])))),
        );
        await attempt(() =>
          text(Readable.fromWeb(new ReadableStream({ pull: (out) => out.error(new RangeError()) }))),
        );
        await attempt(() =>
          text(
            Readable.toWeb(
              new Readable({
                read() {
                  this.destroy();
                },
              }),
            ),
          ),
        );
        await attempt(() => text(Duplex.fromWeb(doubling()).end('a')));
        await attempt(() => text(stream.compose(new PassThrough(), doubling()).end('b')));
        await attempt(() => text(new Blob(['c']).stream().pipeThrough(Duplex.toWeb(new PassThrough()))));
        const webSink = () =>
          new WritableStream({ write: (chunk) => log(String(chunk)), close: () => log('closed') });
        await stream_promises.pipeline(Readable.from(['d']), Writable.fromWeb(webSink()));
        await stream_promises.pipeline(Readable.from(['e']), doubling(), webSink());
        const failing = new Writable({
          highWaterMark: 1,
          write: (_chunk, _encoding, done) => done(new RangeError()),
        });
        await attempt(() => new Blob(['f']).stream().pipeTo(Writable.toWeb(failing)));
        const cancelled = new PassThrough();
        await Readable.toWeb(cancelled).cancel();
        log(cancelled.destroyed);
        await new Promise((cancel) => Readable.fromWeb(new ReadableStream({ cancel })).destroy());
        await attempt(() => Readable.fromWeb({}));
      },
      async ({ stream, readline, events, log }) => {
        const input = () =>
          stream.Readable.from(['a\r', '\nb\n\nc', Buffer.of(0xe2), Buffer.of(0x82, 0xac), '\rd']);
        log(await Array.fromAsync(readline.createInterface({ input: input(), crlfDelay: Infinity })));
        const lines = readline.createInterface({ input: input(), crlfDelay: Infinity }).on('line', log);
        lines.question('', (answer) => log('answer', answer));
        await events.once(lines, 'close');
      },
    ],
  ));

test('util and assert behave as on Node', () =>
  expectSameLogs(
    ['util', 'assert', 'assert/strict'],
    [
      async ({ util, log, attempt }) => {
        const add = (a, done) => done(a ? null : new RangeError(), a + 1);
        for (const input of [0, 1]) await attempt(() => util.promisify(add)(input));
        await attempt(() =>
          util.promisify(Object.assign(() => {}, { [util.promisify.custom]: async () => 'own' }))(),
        );
        await attempt(() => util.promisify(1));
        log(await new Promise((resolve) => util.callbackify(() => Promise.reject(null))(resolve)));
        log(await new Promise((resolve) => util.callbackify(async (a) => a)(1, (...args) => resolve(args))));
        log(
          util.inspect({
            a: { [util.inspect.custom]: (depth, options, show) => `${depth} ${show([1], options)}` },
          }),
        );
        log(
          util.styleText(['bold', 'red'], 'a\x1b[39mb', { validateStream: false }),
          util.stripVTControlCharacters('\x1b[1ma'),
        );
        await attempt(() => util.styleText('nope', 'a'));
        log(util.toUSVString('\ud800'), util.debuglog('nothing').enabled, util.TextEncoder === TextEncoder);
        const options = { all: { type: 'boolean', short: 'a' }, name: { type: 'string', default: 'x' } };
        log(util.parseArgs({ args: ['-a', 'file'], options, allowPositionals: true }));
        await attempt(() => util.parseArgs({ args: ['--other'], options }));
      },
      async ({ assert, assert_strict, log, attempt }) => {
        const thrower = () => {
          throw Object.assign(new RangeError('far'), { code: 'FAR' });
        };
        const descriptions = [
          undefined,
          RangeError,
          TypeError,
          Error,
          /far/,
          /near/,
          { code: 'FAR', message: /f/ },
          { code: 1 },
          {},
          () => true,
          () => 1,
          'far',
          'why',
          1,
        ];
        for (const expected of descriptions) {
          await attempt(() => assert.throws(thrower, expected));
          await attempt(() => assert.rejects(async () => thrower(), expected));
        }
        for (const expected of [undefined, RangeError, TypeError, /near/])
          await attempt(() => assert.doesNotThrow(thrower, expected));
        await attempt(() => assert.rejects(() => 1));
        await attempt(() => assert.equal(1));
        await attempt(() => assert(false, new RangeError()));
        const failures = [
          () => assert.ok(0, 'mine'),
          () => assert.equal(1, 2),
          () => assert_strict.equal(1, '1'),
          () => assert.notStrictEqual(1, 1),
          () => assert.deepStrictEqual({ a: 1, b: 2 }, { a: 1, b: 3 }),
          () => assert.deepEqual([1], [2]),
          () => assert.notDeepStrictEqual([1], [1]),
          () => assert.match('a', /b/),
          () => assert.doesNotMatch('a', /a/),
          () => assert.fail(),
          () => assert.ifError(new Error('a')),
          () => assert.throws(() => {}, TypeError, 'why'),
        ];
        for (const failure of failures) {
          try {
            failure();
          } catch (error) {
            log(
              error instanceof assert.AssertionError,
              String(error),
              error.operator,
              error.actual,
              error.generatedMessage,
            );
          }
        }
        log(assert.strict === assert_strict, assert.ok === assert);
      },
    ],
  ));

test('what only Node’s engine can do throws by name', async () => {
  const messages = await inside(await startProbe(), async () => {
    const [events, stream, util, path] = await Promise.all(['events', 'stream', 'util', 'path'].map(load));
    return [
      () => events.getEventListeners(new EventTarget(), 'x'),
      () => stream.finished(new ReadableStream(), () => {}),
      () => util.types.isProxy({}),
      () => path.matchesGlob('a', '*'),
    ].map((task) => {
      try {
        return task();
      } catch (error) {
        return error.message.split(' is not available')[0];
      }
    });
  });
  expect(messages).toEqual([
    'events.getEventListeners of an EventTarget',
    'stream.finished of a web stream',
    'util.types.isProxy',
    'path.matchesGlob',
  ]);
});

test('a module that exports no web global compiles none', async () => {
  const touched = await inside(await startProbe(), async () => {
    const touched = [];
    for (const name of ['AbortController', 'AbortSignal', 'Blob', 'URL', 'TextDecoder', 'ReadableStream'])
      Object.defineProperty(globalThis, name, { get: () => void touched.push(name) });
    for (const name of ['events', 'stream', 'path', 'querystring', 'assert', 'readline', 'os'])
      await load(name);
    const { AssertionError } = await load('assert');
    new AssertionError({ actual: { a: 1 }, expected: {}, operator: 'deepEqual' });
    return touched;
  });
  expect(touched).toEqual([]);
});

import { expect, test } from 'vitest';
import { expectSameLogs } from './beside-node.js';
import { startModule } from './run-in-both.js';
import { streamProgram } from './stream-program.js';

const { expectSame } = await startModule('node:stream');

test('generated programs see the same events as on Node, in the same order', async () => {
  const results = await expectSame(streamProgram, [...Array(300).keys()]);
  expect(results.flat().length).toBeGreaterThan(3000);
});

test('streams check their arguments, end and fail as on Node', () =>
  expectSameLogs(
    ['stream'],
    [
      async ({ attempt, stream: { Readable, Writable, PassThrough, promises } }) => {
        await attempt(() => new Writable({ defaultEncoding: 'none' }));
        await attempt(() => new Readable({ defaultEncoding: 'none' }));
        await attempt(() => new PassThrough().write('a', 'buffer'));
        await attempt(() => new PassThrough().write(Symbol()));
        await attempt(() => new PassThrough({ objectMode: true }).write('a', 'none'));
        await attempt(() => new Readable.prototype.map(String));
        await attempt(() => promises.pipeline(new PassThrough(), new PassThrough().destroy()));
        await attempt(() => new Readable()[Symbol.asyncDispose]());
      },
      async ({ log, stream: { Readable, Duplex, PassThrough, promises } }) => {
        const ended = new Readable({ read() {} });
        ended.push(Buffer.of(0x61, 0xc3));
        ended.push(null);
        log(Array.isArray(ended.readableBuffer), ended.setEncoding('utf8').read());
        const duplex = new PassThrough();
        log(Duplex.from(() => duplex) === duplex);
        await Readable.from([1], { destroy: (error, done) => done(error, log('destroyed')) }).toArray();
        const signal = AbortSignal.abort('why');
        log(await promises.pipeline(new PassThrough(), duplex, { signal }).catch((error) => error.cause));
        log(await Readable.from([1]).compose(new PassThrough()).toArray().catch(Object.keys));
      },
      async ({ log, attempt, stream: { Readable, Writable, Duplex, PassThrough, compose } }) => {
        const types = () => new TransformStream({ transform: (chunk, out) => out.enqueue(typeof chunk) });
        await attempt(() => compose(Readable.from([{}, 1]), types(), new PassThrough()).toArray());
        await attempt(() => compose(types(), types()).end('a').toArray());
        const bytes = Readable.toWeb(Readable.from(['ab'], { objectMode: false }), { type: 'bytes' });
        const reader = bytes.getReader({ mode: 'byob' });
        log(await reader.read(new Uint8Array(4)), (await reader.read(new Uint8Array(4))).done);
        await attempt(() => Writable.toWeb(new PassThrough().destroy()).getWriter().closed);
        await attempt(() => Readable.fromWeb(new ReadableStream(), { encoding: 'none' }));
        const writable = new WritableStream({ close: () => log('closed'), abort: () => log('aborted') });
        const duplex = Duplex.fromWeb({ readable: new ReadableStream(), writable });
        await new Promise((resolve) => duplex.destroy().on('close', resolve));
      },
    ],
  ));

test('timers, events and readline wait and give up as on Node', () =>
  expectSameLogs(
    ['timers', 'events', 'readline', 'stream'],
    [
      async ({ attempt, timers: { promises }, events }) => {
        await attempt(() => promises.setTimeout('1'));
        await attempt(() => promises.setTimeout(1, 1, null));
        await attempt(() => promises.setImmediate(1, { ref: 1 }));
        await attempt(() => promises.setInterval(1, 1, { signal: 1 }).next());
        await attempt(() => new promises.scheduler.constructor());
        const controller = new AbortController();
        const { signal } = controller;
        signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
        const waits = [
          promises.setTimeout(1e6, 1, { signal }),
          promises.setInterval(1e6, 1, { signal }).next(),
          events.once(new events(), 'never', { signal }),
        ];
        controller.abort();
        await attempt(async () => (await Promise.allSettled(waits)).map(({ reason }) => reason));
      },
      async ({ log, timers }) => {
        const runs = Promise.withResolvers();
        let count = 0;
        const timer = timers.setTimeout(() => ++count === 3 && runs.resolve(timer.close()), 1);
        log(timer._idleTimeout, timer._repeat, timer._destroyed);
        timer._repeat = 2;
        await runs.promise;
        log(timer._idleTimeout, timer._destroyed);
      },
      async ({ log, events, readline, stream }) => {
        const input = new stream.PassThrough();
        const lines = readline.createInterface({ input, output: { write: log } }).on('line', log);
        lines.question('first?', (line) => log('first', line));
        lines.question('second?', (line) => log('second', line));
        input.end('a\nb');
        await events.once(lines, 'close');
      },
    ],
  ));

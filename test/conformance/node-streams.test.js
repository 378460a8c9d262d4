// That streams lose no data and no error in any sandbox. `packages/builtins/test/streams.test.js` compares them with Node in depth.
import { expect, test } from 'vitest';
import { plugin, start } from '../harness/index.js';

/** Runs `job` in a plugin, with the modules `stream` and `events`. */
async function resultOf(job) {
  const code = `import events from 'node:events'; import stream from 'node:stream';
    export const initialize = (ctx) => ctx.commands.register('job', () => (${job})(stream, events));`;
  return (await start([plugin('p', code)])).commands.run('job');
}

test('an error anywhere in a chain of streams reaches whoever waits for it', async () => {
  const seen = await resultOf(({ Readable, Writable, PassThrough, promises }) => {
    const sink = () => new Writable({ write: (_chunk, _encoding, done) => done() });
    const failsLate = async function* (rows) {
      yield* rows;
      throw new Error('late');
    };
    const refuses = new TransformStream({ transform: () => Promise.reject(new Error('web')) });
    const jobs = [
      promises.pipeline(Readable.from(['a', 1, 'b']), sink()),
      promises.pipeline(Readable.from(['a']), new PassThrough(), failsLate, sink()),
      Readable.from([1, 2]).compose(failsLate).toArray(),
      Readable.from(['a']).compose(refuses).toArray(),
    ];
    return Promise.all(jobs.map((job) => job.catch((error) => error.code ?? error.message)));
  });
  expect(seen).toEqual(['ERR_INVALID_ARG_TYPE', 'late', 'late', 'web']);
});

test('code that awaits a stream and then listens misses nothing', async () => {
  const seen = await resultOf(async ({ Readable, Writable }, { once }) => {
    const given = async (made) => made;
    const chunks = [];
    const source = await given(Readable.from(['a', 'b']).resume());
    await once(
      source.on('data', (chunk) => chunks.push(chunk)),
      'end',
    );
    await once(await given(new Writable({ write: (_chunk, _encoding, done) => done() }).end('a')), 'finish');
    const [error] = await once(await given(new Readable().destroy(new Error('failed'))), 'error');
    return [chunks, error.message];
  });
  expect(seen).toEqual([['a', 'b'], 'failed']);
});

test('a duplex can answer after it was read to its end, and tells its peer and its writers when it is destroyed', async () => {
  const seen = await resultOf(async ({ duplexPair, PassThrough }) => {
    const [client, server] = duplexPair();
    client.end('question');
    server.write(`${await server.toArray()}: answer`);
    server.destroy();
    const corked = new PassThrough();
    corked.cork();
    const written = new Promise((resolve) => corked.write('a', resolve));
    corked.destroy();
    return [`${await client.toArray()}`, (await written).code];
  });
  expect(seen).toEqual(['question: answer', 'ERR_STREAM_DESTROYED']);
});

import { expect, test, vi } from 'vitest';
import {
  browser,
  createHost,
  hits,
  origins,
  rejection,
  requests,
  sandbox,
  sleep,
  uniqueId,
} from '../harness/index.js';

const webkit = browser === 'webkit';
const messagesOf = (logs) => logs.map(({ level, message }) => `${level} ${message}`);

test('a snippet awaits its bindings and modules, and gives its value and logs', async () => {
  class Database {
    password = 'hidden';
    #rows = [1, 2, 3];
    rows(count) {
      return this.#rows.slice(0, count);
    }
  }
  const host = createHost();
  const input = {
    count: 2,
    when: new Date(5),
    price: new (class {
      toJSON = () => '1.50';
    })(),
  };
  const { value, logs } = await host.evaluate(
    `import { twice } from 'maths';
    const rows = db.rows(input.count++);
    console.warn('got', await rows);
    globalThis.left = Object.prototype.left = 1;
    return [rows instanceof Promise, (await rows).map(twice), await add(1, 2), input, Object.keys(db), (await import('maths')).twice === twice];`,
    {
      bindings: { db: new Database(), add: (a, b) => a + b, input },
      modules: { maths: 'export const twice = (n) => 2 * n;' },
    },
  );
  expect(value).toEqual([true, [2, 4], 3, { count: 3, when: new Date(5), price: '1.50' }, ['rows'], true]);
  expect(input.count).toBe(2);
  expect(messagesOf(logs)).toEqual(['warn got [ 1, 2 ]']);
  expect(host.lines.join()).not.toContain('got');
  expect((await host.evaluate('return [typeof left, typeof db]')).value).toEqual(['undefined', 'undefined']);
});

test('TypeScript runs, and an error has its line, its column and the logs', async () => {
  const error = await rejection(
    createHost().evaluate(
      `enum Size { Small, Large }
console.log(Size.Large, (await import('typed')).first<string>(['a']));
const none: Record<string, () => void> = {}; fail(); function fail(): never { throw new RangeError('too far'); }`,
      { modules: { typed: 'export const first = <T>(items: T[]): T => items[0];' } },
    ),
  );
  expect(error).toBeInstanceOf(RangeError);
  // WebKit names the bracket of a call, and the others its start.
  expect(error).toMatchObject({ message: 'too far', line: 3, column: webkit ? 99 : 85 });
  expect(messagesOf(error.logs)).toEqual(['info 1 a']);
});

test('a syntax error and a binding that fails have their place in the snippet', async () => {
  const host = createHost();
  const fail = () => Promise.reject(Object.assign(new Error('not today'), { code: 'CLOSED' }));
  const [unparsed, declaredTwice, failed] = await Promise.all(
    ['\nconst a = ;', 'let a;\nlet a;', 'await 1;\n\nawait fail();'].map((code) =>
      rejection(host.evaluate(code, { bindings: { fail } })),
    ),
  );
  expect(unparsed).toMatchObject({ name: 'SyntaxError', line: 2, column: 11, logs: [] });
  expect(declaredTwice).toMatchObject({ name: 'SyntaxError', line: 2 });
  expect(failed).toMatchObject({ message: 'not today', code: 'CLOSED', line: 3 });
});

test('a snippet holds what it requests, within the grants of the root and of its tenant', async () => {
  const network = [origins.granted, origins.other];
  const tenant = createHost({ grant: { network } }).createChildHost({
    grant: { network: [origins.granted] },
  });
  const id = uniqueId();
  const code = 'return Promise.all(urls.map((url) => fetch(url).then(({ ok }) => ok, ({ code }) => code)))';
  const bindings = { urls: network.map((origin) => `${origin}/echo?id=${id}`) };
  const requested = await tenant.evaluate(code, { bindings, capabilities: { network } });
  expect(requested.value).toEqual([true, 'ORIGIN_DENIED']);
  expect((await tenant.evaluate(code, { bindings })).value).toEqual(['ORIGIN_DENIED', 'ORIGIN_DENIED']);
  expect(await hits(id)).toHaveLength(1);
});

test('an abort or a timeout ends a snippet, and no binding is called after that', async () => {
  const host = createHost();
  const controller = new AbortController();
  const reason = new Error('enough');
  let calls = 0;
  const tick = () => void (++calls === 3 && controller.abort(reason));
  const code = 'for (;;) await Promise.all([tick(), tick(), tick(), tick()]);';
  expect(await rejection(host.evaluate(code, { bindings: { tick }, signal: controller.signal }))).toBe(
    reason,
  );
  expect(calls).toBe(3);

  const error = await rejection(host.evaluate(code, { bindings: { tick }, limits: { callMs: 500 } }));
  expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('callMs') });
  const callsAtEnd = calls;
  await sleep(50);
  expect(calls).toBe(callsAtEnd);
});

// An iframe may share the page's thread, where nothing can end a loop.
test.skipIf(sandbox === 'iframe')(
  'without callMs a binding can wait for long, and a loop is still ended',
  async () => {
    const approve = () => sleep(700).then(() => 'approved');
    const error = await rejection(
      createHost().evaluate('console.log(await approve()); for (;;);', {
        bindings: { approve },
        limits: { callMs: Infinity, busyMs: 400 },
      }),
    );
    expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('busyMs') });
    expect(messagesOf(error.logs)).toEqual(['info approved']);
  },
);

test('snippets wait in a bounded queue, and one past it is refused at once', async () => {
  const host = createHost({ maxConcurrentSnippets: 1, maxWaitingSnippets: 1 });
  const { promise, resolve } = Promise.withResolvers();
  const begun = [];
  const run = (name) =>
    host.evaluate('return hold()', { bindings: { hold: () => begun.push(name) && promise } });
  const [first, second] = [run('first'), run('second')];
  expect(await rejection(run('third'))).toMatchObject({ code: 'LIMIT_EXCEEDED', logs: [] });
  await vi.waitFor(() => expect(begun).toEqual(['first']), { timeout: 10_000 });
  resolve('done');
  expect([(await first).value, (await second).value, begun]).toEqual(['done', 'done', ['first', 'second']]);
});

test('a snippet uses a secret that it cannot see, through `outbound` and within its budget', async () => {
  const key = 'key_0123456789';
  const capabilities = { network: [origins.granted], secrets: ['api'] };
  const senders = [];
  const tenant = createHost({
    grant: capabilities,
    secrets: { api: { origins: [origins.granted], header: 'x-api-key', value: key } },
    outbound: (request, { plugin, tenant }, next) => senders.push(`${tenant}/${plugin}`) && next(request),
    limits: { requestsPerMinute: 1 },
  }).createChildHost({ id: 'acme' });
  const id = uniqueId();
  const code = 'console.log(await (await fetch(url)).text()); await fetch(url);';
  const bindings = { url: `${origins.granted}/echo?id=${id}` };
  const error = await rejection(tenant.evaluate(code, { bindings, capabilities }));
  expect(error).toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('requestsPerMinute'),
  });
  expect(JSON.parse(error.logs[0].message).headers['x-api-key']).toBe('*'.repeat(key.length));
  await rejection(tenant.evaluate(code, { bindings, capabilities: { network: capabilities.network } }));
  expect((await requests(id)).map(({ headers }) => headers['x-api-key'])).toEqual([key, undefined]);
  expect(senders).toEqual(['acme/@snippet', 'acme/@snippet']);
});

test.runIf(sandbox === 'isolate')('a loop that yields is ended by cpuMsPerMinute', async () => {
  const host = createHost({ limits: { callMs: Infinity, cpuMsPerMinute: 200 } });
  const work = (rounds) =>
    host.evaluate('while (rounds-- > 0) { for (let n = 0; n < 1e6; n++); await pause(); }', {
      bindings: { rounds, pause() {} },
    });
  await expect(work(Infinity)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringContaining('cpuMsPerMinute'),
  });
  await expect(work(2)).resolves.toEqual({ value: undefined, logs: [] });
});

// Each case runs in the sandbox and on the test's own, native globals. The two must agree.
import { expect, test } from 'vitest';
import { browser, inside, plugin, sandbox, start, startProbe } from '../harness/index.js';

/** Cases are sent as text, so they are given this as text too. */
const failureOf = async (attempt) => {
  try {
    await attempt();
    return 'no error';
  } catch (error) {
    return error.name;
  }
};

const CASES = {
  'tags and names': () =>
    [
      new URL('a:b'),
      new URLSearchParams(),
      new TextEncoder(),
      new TextDecoder(),
      new Event('a'),
      new EventTarget(),
      new AbortController(),
      AbortSignal.abort(),
      new DOMException(),
      new ReadableStream(),
      new WritableStream(),
      new TransformStream(),
      new Blob(),
      new File([], 'a'),
      new FormData(),
      new Headers(),
      new Request('http://a.test/'),
      new Response(),
      new CompressionStream('gzip'),
      new CustomEvent('a'),
      new TextDecoderStream(),
    ].map((value) => value.constructor.name),
  URL: async (fails) => {
    const url = new URL('../ü b?q=1 2#h', 'HTTPS://User@Bücher.example:443/a/b/c');
    url.searchParams.append('k', 'ä&=');
    const hosts = ['http://0x7f.1/', 'http://[0:0::1]/', 'http://EXAMPLE.com./', 'http://xn--nxasmq6b.test'];
    return [
      url.href,
      url.origin,
      [...url.searchParams],
      hosts.map((host) => new URL(host).host),
      URL.canParse('nope'),
      new URL('./x.wasm', 'plugin:///name/dir/a.js').href,
      await fails(() => new URL('http://a<b/')),
    ];
  },
  URLPattern: () => {
    const pattern = new URLPattern({ pathname: '/books/:id(\\d+)' });
    return [
      { ...pattern.exec('https://a.test/books/12').pathname.groups },
      pattern.test('https://a.test/books/x'),
    ];
  },
  'text encoding': async (fails) => {
    const decoder = new TextDecoder();
    const target = new Uint8Array(4);
    const streamed = new Blob(['grüß 😀'])
      .stream()
      .pipeThrough(new TextDecoderStream())
      .pipeThrough(new TextEncoderStream());
    return [
      [...new TextEncoder().encode('é\ud800')],
      { ...new TextEncoder().encodeInto('a€€', target) },
      decoder.decode(Uint8Array.of(0xe2, 0x82), { stream: true }) + decoder.decode(Uint8Array.of(0xac, 0xff)),
      new TextDecoder('shift_jis').decode(Uint8Array.of(0x93, 0xfa, 0x96, 0x7b)),
      new TextDecoder('utf-16le').decode(Uint8Array.of(0x3d, 0xd8, 0, 0xde)),
      await fails(() => new TextDecoder('utf-8', { fatal: true }).decode(Uint8Array.of(0xff))),
      await new Response(streamed).text(),
    ];
  },
  base64: async (fails) => [
    btoa('\xff\0a'),
    btoa(''),
    atob(' YW Jj\n'),
    atob('YR'),
    atob('/w=='),
    atob('YWJ'),
    await fails(() => btoa('€')),
    await fails(() => atob('a')),
    await fails(() => atob('YQ=')),
  ],
  events: () => {
    const target = new EventTarget();
    const seen = [];
    const controller = new AbortController();
    const plain = (event) => seen.push(['plain', event.detail, event.target === target]);
    target.addEventListener('a', plain);
    target.addEventListener('a', plain);
    target.addEventListener('a', () => seen.push('once'), { once: true });
    target.addEventListener(
      'a',
      { handleEvent: (event) => event.preventDefault() },
      { signal: controller.signal },
    );
    seen.push(target.dispatchEvent(new CustomEvent('a', { detail: 1, cancelable: true })));
    controller.abort();
    seen.push(target.dispatchEvent(new CustomEvent('a', { cancelable: true })));
    return seen;
  },
  'abort signals': async (fails) => {
    const controller = new AbortController();
    const any = AbortSignal.any([AbortSignal.any([controller.signal])]);
    const order = [];
    any.onabort = () => order.push('any');
    controller.signal.addEventListener('abort', () => order.push(any.aborted));
    controller.abort();
    const timeout = AbortSignal.timeout(1);
    await new Promise((resolve) => timeout.addEventListener('abort', resolve));
    const { reason } = any;
    return [
      order,
      reason.name,
      reason.code,
      reason instanceof Error,
      timeout.reason.name,
      await fails(() => any.throwIfAborted()),
      await fails(() => new AbortSignal()),
    ];
  },
  structuredClone: async (fails) => {
    const buffer = new ArrayBuffer(4);
    const value = {
      date: new Date(5),
      map: new Map([[1, new Set([/a/g])]]),
      views: [new Uint16Array(buffer, 2), new DataView(buffer)],
      error: new RangeError('r'),
      file: new File(['x'], 'x.txt'),
    };
    value.self = value;
    const copy = structuredClone(value, { transfer: [buffer] });
    return [
      copy.self === copy,
      copy.date,
      copy.map,
      copy.views[0].buffer === copy.views[1].buffer,
      copy.views[0].length,
      buffer.byteLength,
      copy.error instanceof RangeError,
      copy.file.name,
      await fails(() => structuredClone(() => {})),
      await fails(() => structuredClone(new WeakMap())),
    ];
  },
  'message channels': async () => {
    const [outer, inner] = [new MessageChannel(), new MessageChannel()];
    inner.port1.postMessage('early');
    outer.port1.postMessage({ port: inner.port2 }, [inner.port2]);
    const next = (port) => new Promise((resolve) => Object.assign(port, { onmessage: resolve }));
    const { data, ports } = await next(outer.port2);
    const result = [data.port === ports[0], (await next(data.port)).data];
    for (const port of [outer.port1, inner.port1]) port.close();
    return result;
  },
  'blobs and forms': async (_fails, webkit) => {
    const blob = new Blob(['hé', Uint8Array.of(33), new Blob(['?'])], { type: 'Text/Plain' });
    const form = new FormData();
    form.append('a"b', 'one\ntwo');
    form.append('file', blob, 'ü.txt');
    form.append('empty', '');
    // WebKitGTK cannot read a body that is a form with a file.
    const back = webkit ? form : await new Response(form).formData();
    const file = back.get('file');
    const encoded = await new Response(new URLSearchParams({ a: 'b c' })).formData();
    return [
      blob.size,
      blob.type,
      await blob.slice(-2).text(),
      [...back.keys()].slice(1),
      [...back.values()][0],
      back.get('empty'),
      file.name,
      file.type,
      await file.text(),
      [...encoded],
    ];
  },
  headers: async (fails) => {
    const headers = new Headers([
      ['B', ' 1 '],
      ['a', '2'],
      ['b', '3'],
    ]);
    headers.set('C', 4);
    headers.delete('A');
    return [
      [...headers],
      headers.get('nope'),
      await fails(() => headers.set('a b', '')),
      await fails(() => headers.set('a', 'x\ny')),
      await fails(() => Response.error().headers.set('a', 'b')),
    ];
  },
  'requests and responses': async (fails) => {
    const first = new Request('https://a.test/x', { method: 'post', body: '{"a":1}', redirect: 'manual' });
    const clone = first.clone();
    const second = new Request(first, { headers: { a: 'b' } });
    const response = Response.json({ b: 2 }, { status: 201 });
    const twin = response.clone();
    const reader = response.body.getReader();
    await reader.read();
    return [
      second.method,
      second.redirect,
      [...second.headers],
      [...clone.headers],
      await second.json(),
      await clone.text(),
      await fails(() => clone.text()),
      response.bodyUsed,
      twin.ok,
      twin.headers.get('content-type'),
      await twin.json(),
      await new Response().text(),
      Response.redirect('https://a.test', 301).headers.get('location'),
      await fails(() => new Request('https://a.test/', { body: 'x' })),
      await fails(() => new Response('x', { status: 204 })),
      await fails(() => new Response('', { status: 99 })),
    ];
  },
  compression: async (fails) => {
    const through = (data, stream) => new Response(new Blob([data]).stream().pipeThrough(stream)).bytes();
    const results = [];
    for (const format of ['gzip', 'deflate', 'deflate-raw']) {
      const packed = await through('abc'.repeat(100_000), new CompressionStream(format));
      const cut = await fails(() => through(packed.slice(0, -3), new DecompressionStream(format)));
      results.push(
        packed.length < 2000,
        (await through(packed, new DecompressionStream(format))).length,
        cut !== 'no error',
      );
    }
    return results;
  },
  'random values': async (fails) => [
    new Set(Array.from({ length: 3000 }, () => crypto.randomUUID())).size,
    /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/.test(crypto.randomUUID()),
    new Set(crypto.getRandomValues(new Uint8Array(65_536))).size,
    await fails(() => crypto.getRandomValues(new Uint8Array(65_537))),
    await fails(() => crypto.getRandomValues(new Float32Array(1))),
  ],
  'crypto.subtle': async (fails, webkit) => {
    const { subtle } = crypto;
    const data = new TextEncoder().encode('message');
    const list = (buffer) => [...new Uint8Array(buffer)];
    const password = await subtle.importKey('raw', data, 'PBKDF2', false, ['deriveKey']);
    const aes = await subtle.deriveKey(
      { name: 'PBKDF2', hash: 'SHA-256', salt: data, iterations: 1000 },
      password,
      { name: 'AES-GCM', length: 256 },
      false,
      ['encrypt', 'decrypt', 'wrapKey', 'unwrapKey'],
    );
    const gcm = { name: 'AES-GCM', iv: new Uint8Array(12) };
    const hmac = await subtle.importKey('raw', data, { name: 'HMAC', hash: 'SHA-256' }, true, ['sign']);
    const unwrapped = await subtle.unwrapKey(
      'jwk',
      await subtle.wrapKey('jwk', hmac, aes, gcm),
      aes,
      gcm,
      hmac.algorithm,
      false,
      ['sign'],
    );
    const signed = [];
    for (const algorithm of [
      { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' },
      // WebKitGTK fails to generate about one such key in 150.
      ...(webkit ? [] : [{ name: 'Ed25519' }]),
      {
        name: 'RSA-PSS',
        modulusLength: 2048,
        publicExponent: Uint8Array.of(1, 0, 1),
        hash: 'SHA-256',
        saltLength: 32,
      },
    ]) {
      const { publicKey, privateKey } = await subtle.generateKey(algorithm, false, ['sign', 'verify']);
      const signature = await subtle.sign(algorithm, privateKey, data);
      signed.push(
        privateKey.usages,
        await subtle.verify(algorithm, publicKey, signature, data),
        await subtle.verify(algorithm, publicKey, signature, data.slice(1)),
      );
    }
    const [ours, theirs] = await Promise.all(
      [1, 2].map(() => subtle.generateKey({ name: 'ECDH', namedCurve: 'P-384' }, true, ['deriveBits'])),
    );
    const secret = async (own, other) =>
      list(await subtle.deriveBits({ name: 'ECDH', public: other.publicKey }, own.privateKey, 128)).join();
    return [
      list(await subtle.digest('SHA-256', data)),
      list(await subtle.encrypt(gcm, aes, data)),
      list(await subtle.sign('HMAC', unwrapped, data)),
      aes instanceof CryptoKey,
      signed,
      (await secret(ours, theirs)) === (await secret(theirs, ours)),
      await fails(() => subtle.decrypt(gcm, aes, new Uint8Array(32))),
      await fails(() => subtle.digest('MD5', data)),
      (await fails(() => subtle.exportKey('raw', aes))).startsWith('InvalidAccess'),
    ];
  },
  'tasks and the clock': async () => {
    const order = [];
    const before = performance.now();
    performance.mark('alcove-start');
    await new Promise((resolve) => {
      setTimeout(() => resolve(order.push('timer')), 20);
      queueMicrotask(() => order.push('microtask'));
      order.push('now');
    });
    return [
      order,
      performance.now() - before >= 15,
      performance.measure('span', 'alcove-start').duration >= 15,
      Math.abs(performance.timeOrigin + performance.now() - Date.now()) < 5000,
      typeof navigator.userAgent,
    ];
  },
  'user timing': async (fails) => {
    const observed = new Promise((resolve) => {
      const observer = new PerformanceObserver((list) => {
        observer.disconnect();
        resolve(
          list
            .getEntriesByName('span')
            .map(({ startTime, duration, detail }) => [startTime, duration, detail]),
        );
      });
      observer.observe({ type: 'measure' });
    });
    const mark = performance.mark('from', { startTime: 5 });
    performance.measure('span', { start: 'from', duration: 2, detail: new Set([1]) });
    performance.clearMarks('from');
    return [
      mark instanceof PerformanceMark,
      await observed,
      await fails(() => performance.measure('span', 'from')),
      await fails(() => performance.measure('span', { start: 1, end: 2, duration: 1 })),
      await fails(() => performance.mark('early', { startTime: -1 })),
    ];
  },
  'cloning classes': async (fails) => {
    class Decimal {
      digits = [1];
      get [Symbol.toStringTag]() {
        return 'Decimal';
      }
    }
    const error = structuredClone(new DOMException('no', 'AbortError'));
    const key = await crypto.subtle.generateKey({ name: 'AES-GCM', length: 128 }, false, ['encrypt']);
    return [
      structuredClone(new Decimal()),
      [error instanceof DOMException, error instanceof Error, `${error}`],
      structuredClone({ key }).key.algorithm.length,
      await fails(() => structuredClone(new Headers())),
      await fails(() => structuredClone(new WeakMap())),
    ];
  },
  // biome-ignore lint/security/noGlobalEval: it is what is tested
  'eval and Intl': () => [globalThis.eval('1 + 1'), new Intl.NumberFormat('de').format(1234.5)],
};

test.each(Object.keys(CASES))('%s: the sandbox does as the platform does', async (name) => {
  const host = await startProbe();
  const webkit = browser === 'webkit';
  expect(await inside(host, `() => (${CASES[name]})(${failureOf}, ${webkit})`)).toEqual(
    await CASES[name](failureOf, webkit),
  );
});

test('a global can be overwritten or deleted before its first use, and the others do not notice', async () => {
  const host = await startProbe();
  const result = await inside(host, async () => {
    globalThis.TextEncoder = 'mine';
    globalThis.ReadableStream = class {};
    delete globalThis.TextDecoder;
    const { value } = await new Response('hé').body.getReader().read();
    return [
      globalThis.TextEncoder,
      typeof TextDecoder,
      [...value],
      await new Blob(['ü']).text(),
      new URL('http://a.test/ü').pathname,
    ];
  });
  expect(result).toEqual(['mine', 'undefined', [104, 195, 169], 'ü', '/%C3%BC']);
});

/** Runs `code` as part of a plugin's module. WebKit hides the errors of code that was evaluated, as the probe's is. */
async function inModule(code) {
  const host = await start([
    plugin('own', `export const initialize = (ctx) => ctx.commands.register('run', ${code});`),
  ]);
  return { host, result: await host.commands.run('run') };
}

test('what a listener or a microtask throws is logged, and the global object hears of it', async () => {
  const { host, result: heard } = await inModule(
    () =>
      new Promise((resolve) => {
        addEventListener('error', (event) => resolve(event.error.message));
        queueMicrotask(() => {
          throw new Error('from a microtask');
        });
      }),
  );
  expect(heard).toBe('from a microtask');
  await expect.poll(() => host.lines.join('\n')).toContain('Uncaught Error: from a microtask');
});

test.runIf(sandbox === 'isolate')('a request takes a plugin URL and a stream', async () => {
  const host = await startProbe();
  const result = await inside(host, async () => {
    const request = new Request('plugin:///probe/a.txt', {
      method: 'PUT',
      body: new Blob(['hi']).stream(),
      duplex: 'half',
    });
    return [request.url, await new Request(request).text(), request.bodyUsed];
  });
  expect(result).toEqual(['plugin:///probe/a.txt', 'hi', true]);
});

test('onerror and onunhandledrejection are called', async () => {
  const { result: heard } = await inModule(() => {
    const hear = (name, pick) =>
      new Promise((resolve) => Object.assign(self, { [name]: (...args) => resolve(pick(...args).message) }));
    const both = [
      hear('onerror', (...args) => args[4]),
      hear('onunhandledrejection', ({ reason }) => reason),
    ];
    reportError(new Error('thrown'));
    self.kept = Promise.reject(new Error('rejected'));
    return Promise.all(both);
  });
  expect(heard).toEqual(['thrown', 'rejected']);
});

test('a clone of a fetched response keeps its URL', async () => {
  const host = await startProbe();
  const url = await inside(host, async () => (await fetch('./index.js')).clone().clone().url);
  expect(url).toMatch(/probe\/index\.js$/);
});

test('a private key survives being wrapped, and a key of an unknown kind is refused', async () => {
  const host = await startProbe();
  const result = await inside(host, async () => {
    const { subtle } = crypto;
    const [ec, gcm] = [
      { name: 'ECDSA', namedCurve: 'P-521' },
      { name: 'AES-GCM', length: 128, iv: new Uint8Array(12) },
    ];
    const wrapper = await subtle.generateKey(gcm, false, ['encrypt', 'wrapKey', 'unwrapKey']);
    const { privateKey } = await subtle.generateKey(ec, true, ['sign']);
    const unwrap = (wrapped) => subtle.unwrapKey('pkcs8', wrapped, wrapper, gcm, ec, true, ['sign']);
    const copy = await unwrap(await subtle.wrapKey('pkcs8', privateKey, wrapper, gcm));
    const [before, after] = await Promise.all([privateKey, copy].map((key) => subtle.exportKey('jwk', key)));
    return [
      before.d === after.d,
      await unwrap(await subtle.encrypt(gcm, wrapper, new Uint8Array(40))).catch(({ name }) => name),
    ];
  });
  expect(result).toEqual([true, 'DataError']);
});

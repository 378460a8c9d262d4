import { Host } from 'alcove';
import { expect, onTestFinished, test } from 'vitest';
import {
  hits,
  inside,
  insideOf,
  origins,
  pluginPath,
  probe,
  sandbox,
  sleep,
  start,
  startProbe,
  statusOf,
  uniqueId,
} from '../harness/index.js';

const frames = () => document.querySelectorAll('[data-alcove-sandbox]').length;

test("a plugin has none of the page's cookies, storage or DOM", async () => {
  localStorage.setItem('secret', 'page');
  sessionStorage.setItem('secret', 'page');
  Reflect.set(document, 'cookie', 'secret=page');
  expect(document.cookie).toContain('secret=page');
  const reached = await inside(await startProbe(), async () => {
    const ways = {
      // A document has storage of its own, in memory.
      localStorage: () => localStorage.getItem('secret') ?? Promise.reject(),
      sessionStorage: () => sessionStorage.getItem('secret') ?? Promise.reject(),
      indexedDB: () =>
        new Promise((onsuccess, onerror) => Object.assign(indexedDB.open('page'), { onsuccess, onerror })),
      caches: () => caches.keys(),
      files: () => navigator.storage.getDirectory(),
      // WebKit does not throw. It shows no cookie and keeps none.
      cookie: () => (Reflect.set(document, 'cookie', 'own=1') && document.cookie) || Promise.reject(),
      inheritedCookie: () => Reflect.get(Document.prototype, 'cookie', document) || Promise.reject(),
      inheritedCaches: () => Reflect.get(WorkerGlobalScope.prototype, 'caches', globalThis).keys(),
      parent: () => parent.document.title,
      top: () => top.document.title,
    };
    const outcomes = await Promise.allSettled(Object.values(ways).map(async (way) => way()));
    return [origin, Object.keys(ways).filter((_way, index) => outcomes[index].status === 'fulfilled')];
  });
  expect(reached).toEqual(['null', []]);
});

test('two plugins have no channel but the host', async () => {
  const host = await start([probe(), probe({ name: 'other' })]);
  const listen = () => {
    globalThis.heard = [];
    addEventListener('message', ({ data }) => globalThis.heard.push(data));
    globalThis.channel = Object.assign(new BroadcastChannel('all'), {
      onmessage: ({ data }) => globalThis.heard.push(data),
    });
  };
  await Promise.all([inside(host, listen), insideOf(host, 'other', listen)]);
  await inside(host, () => {
    new BroadcastChannel('all').postMessage('broadcast');
    const tell = (target) => {
      if (target !== globalThis && target !== top && target !== parent.parent)
        target.postMessage('posted', '*');
      for (let index = 0; index < target.length; index++) tell(target[index]);
    };
    if (globalThis.top) tell(top);
  });
  await sleep(300);
  await expect(insideOf(host, 'other', () => globalThis.heard)).resolves.toEqual([]);
});

test.runIf(sandbox === 'iframe')('a plugin cannot navigate its own frame', async () => {
  const id = uniqueId();
  const host = await start(['escaper'], { limits: { callMs: 3000 } });
  await host.commands.run('escaper.navigate', `${origins.other}/echo?id=${id}`).catch(() => {});
  await sleep(500);
  expect(await hits(id)).toEqual([]);
});

test.runIf(sandbox === 'iframe')('a plugin that replaces its document is ended', async () => {
  const host = await startProbe();
  const crashes = [];
  host.hooks.on('plugin:crashed', ({ error }) => void crashes.push(error.message));
  await inside(host, () => void setTimeout(() => location.reload()));
  await expect.poll(() => crashes).toEqual([expect.stringContaining('navigate or replace its document')]);
});

test('by default a plugin has a document only if it is granted `dom`, and no frame outlasts the host', async () => {
  const host = new Host({
    trustedOrigins: [origins.plugins],
    grant: ({ name }) => ({ dom: name === 'probe' }),
  });
  onTestFinished(() => host.shutdown());
  await host.loadPlugins([
    probe({ capabilities: { dom: true } }),
    probe({ name: 'refused', capabilities: { dom: true } }),
  ]);
  await host.bootstrapAllAtRoot();
  const look = () => typeof document;
  await expect(Promise.all([inside(host, look), insideOf(host, 'refused', look)])).resolves.toEqual([
    'object',
    'undefined',
  ]);
  await host.shutdown();
  expect(frames()).toBe(0);
});

test('reloads leave no frame behind, and a lazy plugin has none', async () => {
  const host = await start(['greeter', probe({ lazy: true })]);
  for (let round = 0; round < 10; round++) await host.reloadPlugin('greeter');
  expect(frames()).toBe(1);
});

test('a plugin whose frame the page removes is restarted', async () => {
  const host = await start([pluginPath('greeter')], { limits: { busyMs: 300 } });
  document.querySelector('[data-alcove-sandbox]').remove();
  await expect.poll(() => host.plugins.get('greeter').stats.restarts).toBe(1);
  await expect(host.commands.run('greeter.greet', 'you')).resolves.toBe('Hello, you!');
  expect(statusOf(host, 'greeter')).toBe('active');
});

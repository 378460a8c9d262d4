import { iframeSandbox } from 'alcove/iframe';
import { expect, test } from 'vitest';
import { framed } from '../harness/framed.js';
import { hits, inside, origins, serve, startProbe, uniqueId } from '../harness/index.js';

const svg = (width) => `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="4"/>`;

test('a document has storage in memory, and its dialogs say why they do nothing', async () => {
  const { host, run } = await framed();
  const seen = await run(() => {
    localStorage.setItem('a', 1);
    localStorage.b = 2;
    sessionStorage.c = 3;
    const all = JSON.stringify({ ...localStorage });
    delete localStorage.a;
    const full = (() => {
      try {
        localStorage.setItem('b', 'x'.repeat(6_000_000));
      } catch ({ name }) {
        return name;
      }
    })();
    const { length } = localStorage;
    return [
      all,
      length,
      localStorage.key(0),
      localStorage.getItem('b'),
      localStorage.getItem('c'),
      full,
      confirm('Sure?'),
    ];
  });
  expect(seen).toEqual(['{"a":"1","b":"2"}', 1, 'b', '2', null, 'QuotaExceededError', false]);
  await expect.poll(() => host.lines.join()).toContain('cannot show confirm()');
  await host.reloadPlugin('framed');
  await expect(run(() => localStorage.length)).resolves.toBe(0);
});

// test/input shows both working after a click. Nobody clicks or types here.
test('a plugin that is granted copying and downloading gets neither without a gesture', async () => {
  const { host, run } = await framed();
  const refusals = [];
  host.hooks.on('plugin:refused', ({ target, message }) => void refusals.push([target, message]));
  // A driver's own script may count as a gesture for a few seconds after the page opens.
  await expect.poll(() => navigator.userActivation.isActive).toBe(false);
  await run(async () => {
    await navigator.clipboard.writeText('text').catch(() => {});
    const href = URL.createObjectURL(new Blob(['text']));
    Object.assign(document.createElement('a'), { href, download: 'a.txt' }).click();
  });
  const reason = expect.stringContaining('recent click or key press in the page');
  await expect
    .poll(() => refusals.toSorted())
    .toEqual([
      ['clipboard', reason],
      ['downloads', reason],
    ]);
});

test('the host copies only the media types that every clipboard takes', async () => {
  const { run } = await framed();
  await expect.poll(() => navigator.userActivation.isActive).toBe(false);
  const copy = (type) =>
    navigator.clipboard
      .write([{ types: [type], getType: async () => new Blob(['a']) }])
      .catch(({ message }) => message);
  expect(await run(copy, 'text/html')).toContain('recent click or key press');
  expect(await run(copy, 'image/svg+xml')).toContain('can be copied, and not "image/svg+xml"');
});

test('an image from its folder or a granted origin shows, and any other is a reported refusal', async () => {
  const id = uniqueId();
  await serve(`/${id}.svg`, svg(7), { 'content-type': 'image/svg+xml' });
  const { host, run } = await framed({ files: { 'art/dot.svg': svg(5) } });
  const refusals = [];
  host.hooks.on('plugin:refused', (refusal) => void refusals.push(refusal));
  const sources = [
    'art/dot.svg',
    `${origins.granted}/${id}.svg`,
    `${origins.other}/${id}.svg?id=${id}`,
    'absent.svg',
  ];
  const outcomes = await run(async (urls) => {
    const add = (html) => {
      document.body.insertAdjacentHTML('beforeend', html);
      return [...document.images].at(-1);
    };
    const ways = [
      (src) => Object.assign(new Image(), { src }),
      (src) => add(`<img src="${src}">`),
      (src) => add(`<img srcset="${src} 1x">`),
      (src) => {
        const root = document.body.appendChild(document.createElement('p')).attachShadow({ mode: 'closed' });
        return Object.assign(root, { innerHTML: `<img src="${src}">` }).firstChild;
      },
    ];
    const firstEvent = (image) =>
      new Promise((resolve) =>
        Object.assign(image, { onload: () => resolve(image.naturalWidth), onerror: () => resolve('error') }),
      );
    const decoded = Object.assign(new Image(), { src: urls[1] });
    await decoded.decode();
    return [
      decoded.src,
      ...(await Promise.all(ways.map((way) => Promise.all(urls.map((url) => firstEvent(way(url))))))),
    ];
  }, sources);
  expect(outcomes).toEqual([sources[1], ...Array(4).fill([5, 7, 'error', 'error'])]);
  await expect.poll(() => refusals).toMatchObject([{ capability: 'network', target: sources[2] }]);
  await expect.poll(() => host.lines.join()).toMatch(/cannot load .*absent\.svg.* 404/);
  expect(await hits(id)).toEqual([]);
});

test("`url()` and `@import` reach the plugin's files, from wherever a style is written", async () => {
  const rule = (name, url) => `#${name} { background-image: url(${url}) }`;
  const names = ['view', 'imported', 'linked', 'element', 'attribute', 'inserted', 'adopted'];
  const { host, run } = await framed({
    frame: { stylesheets: ['css/view.css'] },
    files: {
      'css/view.css': `@import "deep/imported.css"; /* url(comment.svg) */ ${rule('view', '../dot.svg')} @font-face { font-family: Own; src: url("own.woff2") }`,
      'css/deep/imported.css': `@import url(imported.css); ${rule('imported', '../../dot.svg')}`,
      'css/linked.css': rule('linked', "'../dot.svg'"),
      'css/own.woff2': 'Only where it is read from matters here.',
      'dot.svg': svg(5),
    },
    body: `<link rel="stylesheet" href="css/linked.css"><style>${rule('element', 'dot.svg')}</style>
      ${names.map((name) => `<p id="${name}" ${name === 'attribute' ? 'style="background: url(dot.svg)"' : ''}></p>`).join('')}`,
  });
  await run(
    (inserted, adopted) => {
      document.head.appendChild(document.createElement('style')).sheet.insertRule(inserted);
      document.adoptedStyleSheets = [new CSSStyleSheet()];
      document.adoptedStyleSheets[0].replaceSync(adopted);
    },
    rule('inserted', 'dot.svg'),
    rule('adopted', 'dot.svg'),
  );
  const loaded = () =>
    run(async () => {
      const widths = [...document.querySelectorAll('p')].map(async (element) => {
        const [src] = /blob:[^"]+/.exec(getComputedStyle(element).backgroundImage) ?? [];
        const image = Object.assign(new Image(), src && { src });
        return [element.id, src && (await image.decode().then(() => image.naturalWidth))];
      });
      return Object.fromEntries(await Promise.all(widths));
    });
  await expect.poll(loaded).toEqual(Object.fromEntries(names.map((name) => [name, 5])));
  await expect(run(() => document.querySelector('[data-alcove-href]').textContent)).resolves.toMatch(
    /Own; src:\s+url\("blob:/,
  );
  expect(host.lines.join()).not.toContain('cannot load');
});

test("a plugin's view has one frame, and the application's has none", async () => {
  const host = await startProbe({ views: ['*'], dom: true }, { sandboxes: [iframeSandbox({ warm: false })] });
  await inside(host, (ctx) => void ctx.views.register('Panel', ({ tree }) => tree));
  host.views.register('Own', ({ tree }) => tree);
  const render = (slot, tree) => host.views.list(slot)[0].render({ tree });
  const frame = { type: 'frame' };
  await expect(render('Panel', frame)).resolves.toMatchObject(frame);
  await expect(render('Panel', [frame, frame])).rejects.toThrow('is a second frame');
  await expect(render('Own', frame)).rejects.toThrow('Only a plugin has a frame');
});

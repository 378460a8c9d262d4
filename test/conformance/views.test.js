import { describe, expect, onTestFinished, test } from 'vitest';
import {
  hits,
  inside,
  origins,
  plugin,
  rejection,
  sandbox,
  serve,
  sleep,
  start,
  startProbe,
  uniqueId,
} from '../harness/index.js';

const grant = { views: ['*'] };
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="2" height="2"/>';

/** Mounts the first view of `Panel`. `drawings` holds all that it has been given. */
async function mount(host, props) {
  const drawings = [];
  const mounted = host.views.list('Panel')[0].mount(props, (drawing) => drawings.push(drawing));
  onTestFinished(mounted.close);
  await expect.poll(() => drawings.length).toBeGreaterThan(0);
  return { ...mounted, drawings, tree: () => drawings.at(-1).tree };
}

/** A plugin whose view is whatever tree it is given as props. */
async function mirror(options, capabilities = {}) {
  const host = await startProbe({ ...grant, ...capabilities }, options);
  await inside(host, (ctx) => void ctx.views.register('Panel', ({ tree }) => tree));
  return Object.assign((tree) => host.views.list('Panel')[0].render({ tree }), { host });
}

async function withView(code, options) {
  const host = await startProbe(grant, options);
  await inside(host, code);
  return host;
}

const counter = (ctx) =>
  void ctx.views.register('Panel', ({ unit = '' }, { state }) => ({
    type: 'button',
    label: `${state.count ?? 0}${unit}`,
    onClick: () => {
      state.count = (state.count ?? 0) + 1;
    },
  }));

describe('the allow-list', () => {
  test('render gives a tree whose functions call the plugin', async () => {
    const host = await withView(
      (ctx) =>
        void ctx.views.register('Panel', ({ name }) => ({ type: 'button', label: name, onClick: () => 7 })),
    );
    const tree = await host.views.list('Panel')[0].render({ name: 'Count' });
    expect(tree).toEqual({ type: 'button', label: 'Count', onClick: expect.any(Function) });
    expect(await tree.onClick()).toBe(7);
  });

  test('a property outside the list is left out, and its author is told', async () => {
    const render = await mirror();
    const tree = await render({
      type: 'text',
      text: '<b>',
      innerHTML: '<b>',
      style: 'position:fixed',
      load: 1,
    });
    expect(tree).toEqual({ type: 'text', text: '<b>' });
    expect(render.host.lines.join('\n')).toContain('A text has no property "innerHTML"');
  });

  test('a malformed tree is refused with the path to the mistake', async () => {
    const render = await mirror();
    for (const [tree, message] of [
      [undefined, '`tree` must be an object with a `type`'],
      [{ type: 'script' }, 'not a component'],
      [{ type: 'constructor' }, 'not a component'],
      [{ type: 'row', children: ['a', { type: 'buton' }] }, /`tree.children\[1\]`.*"button"/],
      [{ type: 'button', label: ' ' }, 'needs `label`'],
      [{ type: 'button', label: 'a', onClick: 'alert(1)' }, '`tree.onClick` must be a function'],
      [{ type: 'text', tone: 'x y' }, 'must be one of'],
      [{ type: 'text', text: {} }, 'must be a string'],
      [{ type: 'progress', label: 'a', value: Number.NaN }, 'must be a number'],
      [{ type: 'text', children: [{ type: 'card' }] }, 'cannot be inside text'],
      [{ type: 'image', src: 'a.png' }, 'needs `alt`'],
      [{ type: 'numberField', label: 'a', value: '1' }, 'must be a number, or null'],
      [{ type: 'dateField', label: 'a', value: '2030-02-31' }, 'must be a date'],
      [{ type: 'tabs', children: ['a'] }, 'must be an object'],
      [{ type: 'tabs', children: [{ type: 'card' }] }, 'must be a tab'],
      [{ type: 'tab', label: 'a' }, 'directly inside tabs'],
      [{ type: 'dialog', children: [{ type: 'frame' }] }, 'cannot be inside a dialog'],
    ]) {
      const error = await rejection(render(tree));
      expect(error).toMatchObject({ code: 'CONTRACT', plugin: 'probe' });
      expect(error.message).toMatch(message);
    }
  });

  test("a list's `start` is a number, and a text's `strike` is true or false", async () => {
    const render = await mirror();
    const tree = { type: 'list', start: 3, children: [{ type: 'text', strike: true }] };
    expect(await render(tree)).toEqual(tree);
    expect((await rejection(render({ type: 'list', start: '3' }))).message).toContain('must be a number');
    expect((await rejection(render({ type: 'text', strike: 1 }))).message).toContain('must be true or false');
  });

  test('a link leads to the web or to mail, and nowhere else', async () => {
    const render = await mirror();
    const link = (href) => render({ type: 'link', label: 'Go', href });
    for (const href of ['https://example.com/a', 'mailto:a@example.com'])
      expect((await link(href)).href).toBe(href);
    for (const href of [
      'javascript:1',
      ' JaVa\nScript:1',
      'data:text/html,a',
      'blob:https://example.com/a',
      '/logout',
      'https://a@example.com/',
    ])
      expect((await rejection(link(href))).code).toBe('CONTRACT');
  });

  test("the application's component passes once it is defined, with its own properties only", async () => {
    const render = await mirror();
    const tree = { type: 'rating', stars: 3, size: 'small', html: '<b>' };
    expect((await rejection(render(tree))).code).toBe('CONTRACT');
    render.host.views.define('rating', { stars: 'number', size: ['small', 'large'] });
    expect(await render(tree)).toEqual({ type: 'rating', stars: 3, size: 'small' });

    const tabs = { type: 'tabs', names: ['a'], children: ['text'] };
    expect((await rejection(render(tabs))).code).toBe('CONTRACT');
    render.host.views.define('tabs', { names: 'strings', children: 'children' });
    expect(await render(tabs)).toEqual(tabs);
  });

  test('a frame needs `dom`', async () => {
    const render = await mirror();
    const refusals = [];
    render.host.hooks.on('plugin:refused', (event) => void refusals.push(event.capability));
    expect((await rejection(render({ type: 'frame' }))).code).toBe('CAPABILITY_DENIED');
    await expect.poll(() => refusals).toEqual(['dom']);
  });
});

describe('limits', () => {
  test('viewNodes counts components, strings and cells', async () => {
    const render = await mirror({ limits: { viewNodes: 4 } });
    expect((await render({ type: 'row', children: ['a', 'b', { type: 'text' }] })).children).toHaveLength(3);
    for (const tree of [
      { type: 'row', children: ['a', 'b', 'c', 'd'] },
      { type: 'table', columns: ['a'], rows: [[1, 2]] },
    ])
      expect((await rejection(render(tree))).message).toContain('`limits.viewNodes` (4)');
  });

  test('viewCharacters counts all text together', async () => {
    const render = await mirror({ limits: { viewCharacters: 6 } });
    expect((await render({ type: 'row', children: ['abc', 'def'] })).children).toEqual(['abc', 'def']);
    expect((await rejection(render({ type: 'row', children: ['abc', 'defg'] }))).code).toBe('LIMIT_EXCEEDED');
  });

  test('a tree is at most 64 deep, and so cannot hold itself', async () => {
    const render = await mirror();
    const nested = (depth) => ({ type: 'row', children: depth > 1 ? [nested(depth - 1)] : [] });
    expect(await render(nested(64))).toEqual(nested(64));
    expect((await rejection(render(nested(65)))).code).toBe('LIMIT_EXCEEDED');
    const ring = { type: 'row', children: [] };
    ring.children.push(ring, ring);
    expect((await rejection(render(ring))).code).toBe('LIMIT_EXCEEDED');
  });

  test('views past viewsPerSlot are left out', async () => {
    const add = (ctx) => void ctx.views.register('Panel', () => null);
    const host = await withView(add, { limits: { viewsPerSlot: 2 } });
    await inside(host, add);
    expect([host.views.list('Panel').length, host.lines]).toEqual([2, []]);
    await inside(host, add);
    expect(host.views.list('Panel')).toHaveLength(2);
    expect(host.lines.join()).toContain('`limits.viewsPerSlot` (2)');
  });

  test('a view that redraws without end is held to viewUpdatesPerSecond', async () => {
    const restless = (ctx) =>
      void ctx.views.register('Panel', (_props, view) => {
        view.redraw();
        return null;
      });
    const host = await withView(restless, { limits: { viewUpdatesPerSecond: 5 } });
    const began = performance.now();
    const { drawings } = await mount(host);
    await expect.poll(() => drawings.length).toBeGreaterThanOrEqual(8);
    expect(drawings.length).toBeLessThanOrEqual(5 + Math.ceil((5 * (performance.now() - began)) / 1000));
  });
});

describe('redrawing', () => {
  test('a handler is followed by a drawing, and each place has its own state', async () => {
    const host = await withView(counter);
    const [first, second] = [await mount(host), await mount(host, { unit: ' words' })];
    await first.tree().onClick();
    await first.tree().onClick();
    expect([first.tree().label, second.tree().label]).toEqual(['2', '0 words']);
    first.update({ unit: '!' });
    await expect.poll(() => first.tree().label).toBe('2!');
  });

  test('old handlers are released, and no reference is held for any', async () => {
    const host = await withView(counter);
    const view = await mount(host);
    const oldest = view.tree();
    for (let clicks = 0; clicks < 20; clicks++) await view.tree().onClick();
    expect((await rejection(oldest.onClick())).code).toBe('NOT_FOUND');
    expect(host.plugins.get('probe').stats.references).toBe(0);
    view.close();
    expect((await rejection(view.tree().onClick())).code).toBe('NOT_FOUND');
  });

  test('many requests to redraw become one drawing, of the last state', async () => {
    const host = await withView((ctx) => {
      let count = 0;
      ctx.views.register('Panel', () => ({ type: 'text', text: count }));
      ctx.commands.register('probe.burst', () => {
        while (++count < 1000) ctx.views.redraw('Panel');
      });
    });
    const { drawings } = await mount(host);
    await host.commands.run('probe.burst');
    await expect.poll(() => drawings.map(({ tree }) => tree.text)).toEqual(['0', '1000']);
  });

  test('the signal aborts when the view is closed, and no drawing follows', async () => {
    const host = await withView((ctx) => {
      ctx.views.register('Panel', (_props, view) => {
        globalThis.view = view;
        return null;
      });
    });
    const view = await mount(host);
    expect(await inside(host, () => globalThis.view.signal.aborted)).toBe(false);
    view.close();
    await expect.poll(() => inside(host, () => globalThis.view.signal.aborted)).toBe(true);
    await inside(host, () => globalThis.view.redraw());
    await sleep(50);
    expect(view.drawings).toHaveLength(1);
  });

  test('a failure is a drawing too, and the view can recover', async () => {
    const host = await withView(
      (ctx) => void ctx.views.register('Panel', ({ note }) => ({ type: 'text', text: note.title })),
    );
    const view = await mount(host);
    expect(view.drawings[0].error).toMatchObject({ name: 'TypeError', plugin: 'probe' });
    view.update({ note: { title: 'Hello' } });
    await expect.poll(() => view.tree()?.text).toBe('Hello');
  });

  test('mounting starts a lazy plugin', async () => {
    const manifest = { name: 'lazy', lazy: true, contributes: { views: [{ slot: 'Panel', id: 'one' }] } };
    const host = await start([plugin(manifest, `export const initialize = ${counter}`)], { grant });
    expect(host.plugins.get('lazy').status).toBe('loaded');
    const view = await mount(host);
    await view.tree().onClick();
    expect(view.tree().label).toBe('1');
  });

  test("the application's own view redraws in the same way", async () => {
    const host = await start([]);
    counter(host);
    const view = await mount(host);
    await view.tree().onClick();
    expect(view.tree().label).toBe('1');
  });
});

describe('images', () => {
  const image = async (render, src) => (await render({ type: 'image', src, alt: '' })).load();
  const withFiles = async (files, options) => {
    const code = "export const initialize = (ctx) => void ctx.views.register('Panel', ({ tree }) => tree);";
    const source = plugin({ name: 'gallery', capabilities: grant }, { 'index.js': code, ...files });
    const host = await start([source], { grant, ...options });
    return (tree) => host.views.list('Panel')[0].render({ tree });
  };

  test("an image comes from the plugin's folder, and must be one", async () => {
    const render = await withFiles({ 'logo.svg': SVG });
    expect(await image(render, './logo.svg')).toBe(`data:image/svg+xml;base64,${btoa(SVG)}`);
    for (const src of [`data:image/svg+xml,${encodeURIComponent(SVG)}`, `data:image/png;base64,${btoa(SVG)}`])
      expect(await image(render, src)).toBe(`data:image/svg+xml;base64,${btoa(SVG)}`);
    expect((await rejection(image(render, 'data:text/html,<script></script>'))).code).toBe('CONTRACT');
    expect((await rejection(image(render, 'plugin.json'))).code).toBe('CONTRACT');
    expect((await rejection(image(render, '../logo.svg'))).code).toBe('ORIGIN_DENIED');
  });

  test('an image comes from a granted origin without cookies, and from no other', async () => {
    const render = await mirror({}, { network: [origins.granted] });
    const [granted, other] = [uniqueId(), uniqueId()];
    await serve(`/${granted}.svg`, SVG);
    if (sandbox !== 'isolate') await fetch(`${origins.granted}/echo`, { credentials: 'include' });
    expect(await image(render, `${origins.granted}/${granted}.svg?id=${granted}`)).toContain(btoa(SVG));
    expect((await hits(granted)).map(({ headers }) => headers.cookie)).toEqual([undefined]);
    const elsewhere = `${origins.other}/${granted}.svg?id=${other}`;
    for (const src of [elsewhere, `${origins.granted}/redirect?to=${encodeURIComponent(elsewhere)}`])
      expect((await rejection(image(render, src))).code).toBe('ORIGIN_DENIED');
    expect(await hits(other)).toEqual([]);
  });

  test("a view's images share viewFileBytes", async () => {
    const files = { 'a.svg': SVG, 'b.svg': SVG, 'c.svg': `${SVG} ` };
    const render = await withFiles(files, { limits: { viewFileBytes: 2 * SVG.length } });
    const both = async (...names) => {
      const { children } = await render(names.map((src) => ({ type: 'image', src, alt: '' })));
      return [await children[0].load(), await children[1].load()];
    };
    expect(await both('a.svg', 'b.svg')).toHaveLength(2);
    expect((await rejection(both('a.svg', 'c.svg'))).code).toBe('LIMIT_EXCEEDED');
  });
});

test('every sandbox supplies the JSX runtime', async () => {
  const code = `
    import { createElement } from 'alcove/plugin';
    import { Fragment, jsx, jsxs } from 'alcove/plugin/jsx-runtime';
    const Tag = ({ name }) => jsx('badge', { children: name });
    export const initialize = (ctx) => void ctx.views.register('Panel', () =>
      jsxs(Fragment, { children: [false, jsx(Tag, { name: 'new' }, 'a'), createElement('button', { key: 1 }, 'Add ', 2)] }));`;
  const host = await start([plugin({ name: 'jsx', capabilities: grant }, code)], { grant });
  expect(await host.views.list('Panel')[0].render()).toEqual({
    type: 'column',
    children: [
      { type: 'badge', key: 'a', text: 'new' },
      { type: 'button', key: '1', label: 'Add 2' },
    ],
  });
});

import { describe, expect, onTestFinished, test } from 'vitest';
import { framed } from '../harness/framed.js';
import { browser, sleep } from '../harness/index.js';

const movesFrames = browser !== 'webkit';

async function shownFrame(options) {
  const shown = await framed(options);
  await expect.poll(shown.box).toEqual([10, 20, 200, 120]);
  return shown;
}

/** The deepest element at a point that the page can see. */
function elementAt(x, y) {
  const outer = document.elementFromPoint(x, y);
  return outer?.shadowRoot?.elementFromPoint(x, y) ?? outer;
}

describe.each(movesFrames ? [{ overlay: false }, { overlay: true }] : [{ overlay: true }])(
  'overlay: $overlay',
  (options) => {
    test("a plugin's document appears in the slot, and is as high as its content", async () => {
      const { holder, shown, box, run, slot } = await shownFrame(options);
      expect([elementAt(50, 50), shown() === holder]).toEqual([shown(), options.overlay]);
      expect([window.frames.length, shown().shadowRoot]).toEqual([0, null]);
      await run(() => document.getElementById('box').style.setProperty('height', '40px'));
      await expect.poll(box).toEqual([10, 20, 200, 40]);
      await run(() => document.getElementById('box').style.setProperty('height', '0'));
      await expect.poll(box).toEqual([10, 20, 200, 0]);
      // It can grow from no height without a change to its elements.
      await sleep(100);
      await run(() => document.styleSheets[0].insertRule('#box { min-height: 30px }'));
      await expect.poll(box).toEqual([10, 20, 200, 30]);
      slot.style.setProperty('--alcove-frame-max-height', '90px');
      await run(() => document.getElementById('box').style.setProperty('height', '5000px'));
      await expect.poll(box).toEqual([10, 20, 200, 90]);
      await expect.poll(() => run(() => innerHeight)).toBe(90);
    });

    test('it is cut off where its slot is, and is above a popover that its slot is in', async () => {
      const { stage, shown, box } = await shownFrame(options);
      expect(elementAt(50, 100)).toBe(shown());
      Object.assign(stage.style, { height: '50px', overflow: 'hidden' });
      stage.scrollTop = 15;
      await expect.poll(box).toEqual([10, 5, 200, 120]);
      expect([10, 40, 100].map((y) => elementAt(50, y) === shown())).toEqual([false, true, false]);
      stage.popover = 'manual';
      Object.assign(stage.style, { margin: 0 });
      await expect.poll(box).toEqual([0, 0, 0, 0]);
      stage.showPopover();
      await expect.poll(() => elementAt(50, 50) === shown()).toBe(true);
    });

    test('a document that changes while it is hidden comes back at its height', async () => {
      const { stage, box, run } = await shownFrame(options);
      for (const height of [120, 70]) {
        stage.hidden = true;
        await expect.poll(box).toEqual([0, 0, 0, 0]);
        await run(`() => void (document.body.innerHTML = '<div style="height: ${height}px"></div>')`);
        await sleep(100);
        stage.hidden = false;
        await expect.poll(box).toEqual([10, 20, 200, height]);
      }
    });

    test('it keeps its state however the page moves, unmounts and mounts its slot', async () => {
      const { host, stage, newSlot, box, run } = await shownFrame(options);
      await run(() => void Object.assign(globalThis, { kept: 'state' }));
      const moves = {
        append: (outer) => stage.append(outer),
        insertBefore: (outer) => stage.insertBefore(outer, null),
        ...(movesFrames && { moveBefore: (outer) => stage.moveBefore(outer, null) }),
      };
      const removals = {
        remove: (outer) => outer.remove(),
        removeChild: (outer) => stage.removeChild(outer),
        replaceWith: (outer) => outer.replaceWith(''),
        replaceChildren: () => stage.replaceChildren(),
        innerHTML: () => Object.assign(stage, { innerHTML: '' }),
        textContent: () => Object.assign(stage, { textContent: '' }),
        keepAlive: (outer) => new DocumentFragment().appendChild(outer),
        range() {
          const range = new Range();
          range.selectNodeContents(stage);
          range.deleteContents();
        },
      };
      for (const [name, change] of Object.entries({ ...moves, ...removals })) {
        const outer = document.createElement('div');
        outer.style.padding = '10px';
        outer.append(newSlot());
        stage.replaceChildren(outer);
        await expect.poll(box, { message: name }).toEqual([20, 30, 180, 120]);
        change(outer);
        await expect.poll(box, { message: name }).toEqual(name in moves ? [20, 30, 180, 120] : [0, 0, 0, 0]);
        expect([await run(() => globalThis.kept), host.plugins.get('framed').stats.restarts], name).toEqual([
          'state',
          0,
        ]);
      }
    });

    test('a reloaded plugin shows its new document, and a disabled one none', async () => {
      const { host, holder, run } = await shownFrame(options);
      await host.reloadPlugin('framed');
      await expect.poll(() => run(() => innerWidth)).toBe(200);
      expect(holder.isConnected).toBe(false);
      await host.deactivatePlugin('framed');
      expect(document.querySelector('[data-alcove-sandbox]')).toBe(null);
    });
  },
);

test("it has its own stylesheet, and follows the application's theme", async () => {
  const files = { 'own.css': '#box { color: var(--alcove-accent) }' };
  const { stage, run } = await shownFrame({ files, frame: { stylesheets: ['own.css'] } });
  for (const colour of ['rgb(1, 2, 3)', 'rgb(4, 5, 6)']) {
    stage.style.setProperty('--alcove-accent', colour);
    await expect.poll(() => run(() => getComputedStyle(document.getElementById('box')).color)).toBe(colour);
  }
});

test.runIf(movesFrames)('a frame that is removed unannounced is started again, however often', async () => {
  const other = document.body.appendChild(document.createElement('iframe'));
  onTestFinished(() => other.remove());
  const { host, stage, slot, run } = await shownFrame();
  for (let restarts = 1; restarts <= 4; restarts++) {
    // Another window's method is not wrapped.
    other.contentWindow.Element.prototype.remove.call(slot);
    await expect.poll(() => host.plugins.get('framed').stats.restarts).toBe(restarts);
    stage.append(slot);
    await expect.poll(() => run(() => innerWidth)).toBe(200);
  }
});

test('a layout that goes by the viewport gets a usable height, and keeps it', async () => {
  const { run, height } = await shownFrame();
  const block = (pixels) => `<div style="flex: none; height: ${pixels}px"></div>`;
  const full = '<style>html, body, #root { height: 100% }</style>';
  const layouts = [
    [`${full}<div id="root"></div>`, 200],
    [`${full}<div id="root">${block(320)}</div>`, 320],
    [block(30), 30],
    ['<div style="min-height: 100vh; padding: 4px">One line</div>', 200],
    [`<div style="min-height: 100vh">${block(260)}</div>`, 260],
    [block(30), 30],
    [
      `<div style="height: 100vh; display: flex; flex-direction: column">${block(40)}<div style="overflow: auto">${block(300)}</div></div>`,
      340,
    ],
    [`<div style="height: 50px; overflow: auto">${block(300)}</div>`, 50],
    [`${block(30)}<div style="position: fixed; top: 100%; width: 100%; height: 80px"></div>`, 200],
  ];
  for (const [html, expected] of layouts) {
    await run((markup) => void Object.assign(document.body, { innerHTML: markup }), html);
    // Ten looks in a row, so that a height on the way to another does not pass.
    const seen = [];
    await expect
      .poll(() => seen.push(height()) && seen.slice(-10), { message: html })
      .toEqual(Array(10).fill(expected));
  }
});

test('an open menu or dialog makes room, and gives it back', async () => {
  const { run, height } = await shownFrame({
    body: `<div style="height: 120px"></div><dialog style="padding: 0; border: 0"><div style="width: 9px; height: 300px"></div></dialog>
      <aside hidden style="position: fixed; inset: 0"><div style="max-height: 100%; overflow: auto"><div style="height: 280px"></div></div></aside>
      <ul hidden style="position: absolute; top: 100px; margin: 0; width: 50px; height: 196px"></ul>`,
  });
  for (const [toggle, open] of [
    [() => void document.querySelector('ul').toggleAttribute('hidden'), 300],
    [() => void document.querySelector('aside').toggleAttribute('hidden'), 280],
    [() => document.querySelector('dialog')[document.querySelector(':modal') ? 'close' : 'showModal'](), 348],
  ]) {
    await run(toggle);
    await expect.poll(height).toBe(open);
    await run(toggle);
    await expect.poll(height).toBe(120);
  }
});

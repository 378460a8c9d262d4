import 'alcove/element';
import { iframeSandbox } from 'alcove/iframe';
import { expect, onTestFinished, test } from 'vitest';
import { insideOf, plugin, sleep, start } from '../harness/index.js';

const grant = { views: ['*'], dom: true };
const CODE = `
  export function initialize(ctx) {
    document.body.innerHTML = '<div id="box" style="height: 120px"></div>';
    ctx.views.register('Panel', () => ({ type: 'frame', stylesheets: ['own.css'] }));
    ctx.commands.register('framed.run', (code) => new Function('return ' + code)()());
  }`;

async function framed() {
  const files = { 'index.js': CODE, 'own.css': '#box { color: var(--alcove-accent) }' };
  const sandboxes = [iframeSandbox({ warm: false })];
  const host = await start([plugin({ name: 'framed', capabilities: grant }, files)], { grant, sandboxes });
  const stage = document.body.appendChild(document.createElement('div'));
  stage.style.cssText = 'position: fixed; z-index: 5; top: 20px; left: 10px; width: 200px';
  onTestFinished(() => stage.remove());
  const slot = Object.assign(document.createElement('alcove-slot'), { name: 'Panel', host });
  stage.append(slot);
  const holder = document.querySelector('[data-alcove-sandbox]');
  const box = () => {
    const { x, y, width, height } = holder.getBoundingClientRect();
    return [x, y, width, height].map(Math.round);
  };
  await expect.poll(box).toEqual([10, 20, 200, 120]);
  return { host, stage, slot, holder, box, run: (code) => insideOf(host, 'framed', code) };
}

test("a plugin's document appears in the slot, and is as high as its content", async () => {
  const { holder, box, run, slot } = await framed();
  expect(document.elementFromPoint(50, 50)).toBe(holder);
  expect([window.frames.length, holder.shadowRoot]).toEqual([0, null]);
  await run(() => document.getElementById('box').style.setProperty('height', '40px'));
  await expect.poll(box).toEqual([10, 20, 200, 40]);
  slot.style.setProperty('--alcove-frame-max-height', '90px');
  await run(() => document.getElementById('box').style.setProperty('height', '5000px'));
  await expect.poll(box).toEqual([10, 20, 200, 90]);
});

test("it has its own stylesheet, and follows the application's theme", async () => {
  const { stage, run } = await framed();
  for (const colour of ['rgb(1, 2, 3)', 'rgb(4, 5, 6)']) {
    stage.style.setProperty('--alcove-accent', colour);
    await expect.poll(() => run(() => getComputedStyle(document.getElementById('box')).color)).toBe(colour);
  }
});

test('it is cut off where its slot is', async () => {
  const { stage, holder, box } = await framed();
  expect(document.elementFromPoint(50, 100)).toBe(holder);
  Object.assign(stage.style, { height: '50px', overflow: 'hidden' });
  stage.scrollTop = 15;
  await expect.poll(box).toEqual([10, 5, 200, 120]);
  expect([10, 40, 100].map((y) => document.elementFromPoint(50, y) === holder)).toEqual([false, true, false]);
});

test('it is above a popover that its slot is in', async () => {
  const { stage, holder } = await framed();
  stage.popover = 'manual';
  Object.assign(stage.style, { margin: 0 });
  await expect.poll(() => holder.checkVisibility()).toBe(false);
  stage.showPopover();
  await expect.poll(() => document.elementFromPoint(50, 50)).toBe(holder);
});

test.each([120, 70])('a document that changes while it is hidden comes back %d high', async (height) => {
  const { stage, holder, box, run } = await framed();
  stage.hidden = true;
  await expect.poll(() => holder.checkVisibility()).toBe(false);
  await run(`() => void (document.body.innerHTML = '<div style="height: ${height}px"></div>')`);
  await sleep(100);
  stage.hidden = false;
  await expect.poll(box).toEqual([10, 20, 200, height]);
});

test('a document of no height can grow without a change to its elements', async () => {
  const { box, run } = await framed();
  await run(() => document.getElementById('box').style.setProperty('height', '0'));
  await expect.poll(box).toEqual([10, 20, 200, 0]);
  await sleep(100);
  await run(() => document.styleSheets[0].insertRule('#box { min-height: 30px }'));
  await expect.poll(box).toEqual([10, 20, 200, 30]);
});

test('it keeps its state when the slot moves, unmounts and mounts, without moveBefore', async () => {
  const original = Object.getOwnPropertyDescriptor(Element.prototype, 'moveBefore');
  delete Element.prototype.moveBefore;
  onTestFinished(() => original && Object.defineProperty(Element.prototype, 'moveBefore', original));
  const { host, stage, slot, box, run } = await framed();
  await run(() => void Object.assign(globalThis, { kept: 'state' }));
  const inner = stage.appendChild(document.createElement('div'));
  inner.style.padding = '10px';
  inner.append(slot);
  await expect.poll(box).toEqual([20, 30, 180, 120]);
  slot.remove();
  await expect.poll(box).toEqual([0, 0, 0, 0]);
  await sleep(100);
  stage.replaceChildren(Object.assign(document.createElement('alcove-slot'), { name: 'Panel', host }));
  await expect.poll(box).toEqual([10, 20, 200, 120]);
  expect([await run(() => globalThis.kept), host.plugins.get('framed').stats.restarts]).toEqual(['state', 0]);
});

test('a reloaded plugin shows its new document, and a disabled one none', async () => {
  const { host, holder } = await framed();
  await host.reloadPlugin('framed');
  await expect.poll(() => document.elementFromPoint(50, 50).matches('[data-alcove-sandbox]')).toBe(true);
  expect(holder.isConnected).toBe(false);
  await host.deactivatePlugin('framed');
  expect(document.querySelector('[data-alcove-sandbox]')).toBe(null);
});

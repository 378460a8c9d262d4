// What the tests of `<alcove-slot>` share.
import 'alcove/element';
import { expect, onTestFinished } from 'vitest';
import { inside, startProbe } from './index.js';

export const grant = { views: ['*'] };

export function slotFor(host, props) {
  const slot = Object.assign(document.createElement('alcove-slot'), { name: 'Panel', host, props });
  document.body.append(slot);
  onTestFinished(() => slot.remove());
  const all = (selector) => [...slot.shadowRoot.querySelectorAll(selector)];
  const find = async (selector) => {
    await expect.poll(() => all(selector).length).toBeGreaterThan(0);
    return all(selector)[0];
  };
  return { slot, all, find, text: () => slot.shadowRoot.textContent };
}

export async function show(code, props) {
  const host = await startProbe(grant);
  await inside(host, code);
  return { host, ...slotFor(host, props) };
}

export const mirror = (ctx) => void ctx.views.register('Panel', ({ tree }) => tree);

export function type(input, text) {
  for (const character of text) {
    input.setRangeText(character, input.selectionStart, input.selectionEnd, 'end');
    input.dispatchEvent(new InputEvent('input', { bubbles: true, composed: true }));
  }
}

import 'alcove/element';
import { iframeSandbox } from 'alcove/iframe';
import { onTestFinished } from 'vitest';
import { origins, plugin, start } from './index.js';

const grant = { views: ['*'], dom: true, network: [origins.granted], frame: ['clipboard', 'downloads'] };

/** Starts `framed`, a plugin whose document has `body`, and shows it in a slot 200 wide at (10, 20). */
export async function framed({
  body = '<div id="box" style="height: 120px"></div>',
  files,
  frame,
  overlay,
} = {}) {
  const code = `export function initialize(ctx) {
    document.body.innerHTML = ${JSON.stringify(body)};
    ctx.views.register('Panel', () => (${JSON.stringify({ type: 'frame', ...frame })}));
    ctx.commands.register('framed.run', (code, ...args) => new Function('return ' + code)()(...args));
  }`;
  const source = plugin({ name: 'framed', capabilities: grant }, { 'index.js': code, ...files });
  const host = await start([source], { grant, sandboxes: [iframeSandbox({ warm: false })] });
  const stage = document.body.appendChild(document.createElement('div'));
  stage.style.cssText =
    'position: fixed; z-index: 5; top: 20px; left: 10px; width: 200px; --alcove-frame-max-height: 600px';
  onTestFinished(() => stage.remove());
  const newSlot = () => {
    const slot = Object.assign(document.createElement('alcove-slot'), { name: 'Panel', host });
    if (overlay) slot.setAttribute('frames', 'overlay');
    return slot;
  };
  const slot = stage.appendChild(newSlot());
  const holder = document.querySelector('[data-alcove-sandbox]');
  /** What holds the frame: the overlay, or else a box in the slot. */
  const shown = () =>
    holder.checkVisibility()
      ? holder
      : stage.querySelector('alcove-slot')?.shadowRoot.querySelector('[part~=frame] > div');
  const box = () => {
    const { x = 0, y = 0, width = 0, height = 0 } = shown()?.getBoundingClientRect() ?? {};
    return [x, y, width, height].map(Math.round);
  };
  const run = (code, ...args) => host.commands.run('framed.run', String(code), ...args);
  return { host, stage, slot, newSlot, holder, shown, box, run, height: () => box()[3] };
}

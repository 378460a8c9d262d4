// The lists of logs, refusals and emitted events.
import type { DevLine } from '../messages.ts';
import { byId, element } from './elements.ts';

const SHOWN_LINES = 500;

function showCount(list: string): void {
  byId(`${list}-count`).textContent = String(byId(list).childElementCount);
}

export function addLine({ kind, label, plugin, text, time }: DevLine): void {
  const lines = byId(`${kind}s`);
  // Someone who has scrolled up is reading there.
  const following = lines.scrollHeight - lines.scrollTop - lines.clientHeight < 24;
  const about = [
    element('span', 'time', new Date(time).toLocaleTimeString([], { hour12: false })),
    element('span', 'label', label),
    element('span', 'plugin', plugin),
  ];
  const className = { log: label, refusal: 'warn', event: 'event' }[kind];
  lines.append(element('li', className, element('div', 'about', ...about), element('div', 'text', text)));
  if (lines.childElementCount > SHOWN_LINES) lines.firstElementChild?.remove();
  if (following) lines.scrollTop = lines.scrollHeight;
  showCount(lines.id);
}

export function connectLines(): void {
  for (const list of ['logs', 'refusals', 'events'])
    byId(`clear-${list}`).onclick = () => {
      byId(list).replaceChildren();
      showCount(list);
    };
}

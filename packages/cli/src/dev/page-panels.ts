// All that comes from a plugin is set as text, or drawn by <alcove-slot>.
import { messageOf } from '@alcove/protocol/errors';
import type { BuildState, DevLine, DevState } from './messages.ts';
import type { Runner } from './page-requests.ts';

const SHOWN_LINES = 500;

export const byId = <T extends HTMLElement = HTMLInputElement>(id: string): T =>
  document.getElementById(id) as T;

function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const slots = new Map<string, { card: HTMLElement; slot: HTMLElement & { props?: unknown } }>();
/** What went wrong in the build, in the host, and on the page itself. */
const problems = { page: '', build: '', start: '' };
let props: unknown = {};

export function showProblem(source: keyof typeof problems, text: string): void {
  problems[source] = text;
  const shown = problems.page || problems.build || problems.start;
  // An alert is read out again whenever it is set.
  if (byId('problem').textContent !== shown) byId('problem').textContent = shown;
}

export function showBuild({ sandbox, problem, warnings }: BuildState): void {
  byId(sandbox).checked = true;
  showProblem('build', problem);
  byId('warnings').replaceChildren(...warnings.map((warning) => element('li', '', warning)));
}

export function showState({ plugin, problem, commands, views }: DevState, { slotHost }: Runner): void {
  document.title = plugin ? `${plugin.name} ${plugin.version}: ${plugin.status}` : 'alcove dev';
  byId('name').textContent = plugin?.name ?? 'No plugin is loaded';
  byId('version').textContent = plugin?.version ?? '';
  Object.assign(byId('status'), {
    textContent: plugin?.status ?? '',
    className: `status ${plugin?.status ?? ''}`,
  });
  byId('requests').replaceChildren(...(plugin?.requests ?? []).map((request) => element('li', '', request)));
  showProblem('start', problem);

  const chosen = byId('command').value;
  byId('command').replaceChildren(
    ...commands.map(({ id, title }) => new Option(title ? `${id} (${title})` : id, id, false, id === chosen)),
  );
  byId('run').hidden = commands.length === 0;

  for (const { slot: name } of views) {
    if (slots.has(name)) continue;
    const slot = Object.assign(document.createElement('alcove-slot'), { props, host: slotHost });
    slot.setAttribute('name', name);
    const card = element('div', 'slot', element('h3', '', name), element('div', 'card', slot));
    byId('slots').append(card);
    slots.set(name, { card, slot });
  }
  for (const [name, { card }] of slots) card.hidden = !views.some(({ slot }) => slot === name);
  byId('no-views').hidden = views.length > 0;
}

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
  lines.append(
    element(
      'li',
      kind === 'log' ? label : 'warn',
      element('div', 'about', ...about),
      element('div', 'text', text),
    ),
  );
  if (lines.childElementCount > SHOWN_LINES) lines.firstElementChild?.remove();
  if (following) lines.scrollTop = lines.scrollHeight;
  showCount(lines.id);
}

export function connectControls(runner: Runner): void {
  byId<HTMLFormElement>('run').onsubmit = async (event) => {
    event.preventDefault();
    const show = (textContent: string, className = ''): unknown =>
      Object.assign(byId('result'), { textContent, className });
    let args: unknown[];
    try {
      args = JSON.parse(`[${byId('arguments').value}]`);
    } catch {
      return show('The arguments are not JSON. Write them as in "text", 2, { "a": true }', 'failed');
    }
    return runner.run(byId('command').value, args).then(show, (error) => show(messageOf(error), 'failed'));
  };

  byId('props').onchange = () => {
    const field = byId('props');
    try {
      props = JSON.parse(field.value || '{}');
      field.setCustomValidity('');
      for (const { slot } of slots.values()) slot.props = props;
    } catch (error) {
      field.setCustomValidity(messageOf(error));
      field.reportValidity();
    }
  };

  for (const list of ['logs', 'refusals'])
    byId(`clear-${list}`).onclick = () => {
      byId(list).replaceChildren();
      showCount(list);
    };

  byId('theme').onclick = () => {
    const root = document.documentElement;
    const dark = root.style.colorScheme
      ? root.style.colorScheme === 'dark'
      : matchMedia('(prefers-color-scheme: dark)').matches;
    root.style.colorScheme = dark ? 'light' : 'dark';
  };
}

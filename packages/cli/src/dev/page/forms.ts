// The forms that run a command, send an event and make a request.
import type { Action, SessionState } from '../messages.ts';
import { button, byId, element, showList } from './elements.ts';
import { enter, recall } from './kept.ts';
import { Result } from './result.ts';
import type { Runner } from './runner.ts';

function argumentsIn(id: string): unknown[] {
  try {
    return JSON.parse(`[${byId(id).value}]`);
  } catch {
    throw new Error('The arguments are not JSON. Write them as in "text", 2, { "a": true }');
  }
}

function headersIn(id: string): [string, string][] {
  const lines = byId(id)
    .value.split('\n')
    .filter((line) => line.trim());
  return lines.map((line) => {
    const [, name, value = ''] = /^\s*([^\s:]+)\s*:(.*)$/.exec(line) ?? [];
    if (name === undefined)
      throw new Error('Write each header on a line of its own, as in accept: text/plain');
    return [name, value.trim()];
  });
}

function request(): Action {
  const method = byId('method').value;
  const body = byId('body-field').hidden ? '' : byId('body').value;
  return { kind: 'request', method, path: byId('path').value.trim(), headers: headersIn('headers'), body };
}

function followMethod(): void {
  byId('body-field').hidden = ['GET', 'HEAD'].includes(byId('method').value);
}

/** A route is a path, with a method or `*` before it or not. */
function fillRoute(route: string, set: (id: string, value: string) => void): void {
  const [, method, path = ''] = /^(?:([a-z]+)\s+|\*\s+)?(.*)$/is.exec(route.trim()) ?? [];
  set('method', method?.toUpperCase() ?? 'GET');
  set('path', path);
  followMethod();
}

export function connectForms(runner: Runner): void {
  const forms: [form: string, result: string, read: () => Action][] = [
    ['run', 'result', () => ({ kind: 'run', id: byId('command').value, args: argumentsIn('arguments') })],
    [
      'emit',
      'event-result',
      () => ({ kind: 'emit', name: byId('event').value.trim(), args: argumentsIn('event-arguments') }),
    ],
    ['request', 'response', request],
  ];
  for (const [form, output, read] of forms) {
    const result = new Result(output, runner);
    byId<HTMLFormElement>(form).onsubmit = (event) => {
      event.preventDefault();
      result.show(read);
    };
  }
  byId('method').onchange = followMethod;
  followMethod();
}

export function showForms({ plugin, commands }: SessionState): void {
  showList('command', commands, ({ id, title }) => new Option(title ? `${id} (${title})` : id, id));
  const chosen = recall('command');
  if (commands.some(({ id }) => id === chosen)) byId('command').value = chosen as string;
  byId('commands-card').hidden = commands.length === 0;

  const { events = [], routes = [] } = plugin ?? {};
  const offer = (text: string, choose: () => void): HTMLElement =>
    element('li', '', button('offer', text, choose));
  showList('listened', events, (name) => offer(name, () => enter('event', name)));
  showList('routes', routes, (route) => offer(route, () => fillRoute(route, enter)));
  byId('routes-card').hidden = routes.length === 0;

  // Until the author has entered something, the fields hold the first offer.
  const suggest = (id: string, value: string): void => {
    if (recall(id) === null && byId(id).value !== value) byId(id).value = value;
  };
  suggest('event', events[0] ?? '');
  if (routes[0] !== undefined) fillRoute(routes[0], suggest);
}

import type { SessionEvent, SessionState } from '../messages.ts';
import { connectConfig } from './config.ts';
import { byId, element, showList } from './elements.ts';
import { connectForms, showForms } from './forms.ts';
import { addLine } from './lines.ts';
import { showProblems, showWarnings } from './notices.ts';
import type { Runner } from './runner.ts';
import { connectSchedules } from './schedules.ts';
import { connectSlots } from './slots.ts';
import { connectStorage } from './storage.ts';

function showPlugin({ plugin, problems, hints, standIns }: SessionState): void {
  document.title = plugin ? `${plugin.name} ${plugin.version}: ${plugin.status}` : 'alcove dev';
  byId('name').textContent = plugin?.name ?? 'No plugin is loaded';
  byId('version').textContent = plugin?.version ?? '';
  Object.assign(byId('status'), {
    textContent: plugin?.status ?? '',
    className: `status ${plugin?.status ?? ''}`,
  });
  showList('requests', plugin?.requests ?? [], (request) => element('li', '', request));
  byId('stand-ins').textContent =
    standIns.names.length > 0 ? `${standIns.file} stands in for ${standIns.names.join(', ')}.` : '';
  byId('storage-card').hidden = !plugin?.stores;
  showProblems('session', problems);
  showWarnings('session', hints);
}

/** Gives the page's controls to `runner`. Returns the function that shows what its session tells. */
export function connectPanels(runner: Runner): (event: SessionEvent) => void {
  connectForms(runner);
  const showStorage = connectStorage(runner);
  const panels = [
    showPlugin,
    showForms,
    connectSlots(runner),
    connectSchedules(runner),
    connectConfig(runner),
  ];
  byId('controls').inert = false;
  return (event) => {
    if (event.kind === 'state') for (const show of panels) show(event.state);
    else if (event.kind === 'storage') showStorage(event);
    else addLine(event);
  };
}

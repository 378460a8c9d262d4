// The problems and warnings at the top of the page.
import { button, byId, element, showList } from './elements.ts';

type Source = 'page' | 'project' | 'session';

const problems: Record<Source, string[]> = { page: [], project: [], session: [] };
const warnings: Record<Source, string[]> = { page: [], project: [], session: [] };
/** A warning that has been dismissed stays so in later runs, until its text changes. */
const DISMISSED = 'dismissed';

export function showProblems(source: Source, texts: string[]): void {
  problems[source] = texts;
  const shown = Object.values(problems).flat().join('\n\n');
  // An alert is read out again whenever it is set.
  if (byId('problem').textContent !== shown) byId('problem').textContent = shown;
}

const dismissed = (): string[] => JSON.parse(localStorage.getItem(DISMISSED) ?? '[]');

function setDismissed(texts: string[]): void {
  localStorage.setItem(DISMISSED, JSON.stringify(texts));
  drawWarnings();
  // The button that was pressed has gone, and the focus with it.
  (byId('warnings').querySelector('button') ?? byId('dismissed')).focus();
}

function drawWarnings(): void {
  const [all, hidden] = [Object.values(warnings).flat(), dismissed()];
  const shown = all.filter((text) => !hidden.includes(text));
  showList('warnings', shown, (text) =>
    element(
      'li',
      '',
      element('span', '', text),
      button('ghost', 'Dismiss', () => setDismissed([...dismissed(), text])),
    ),
  );
  const count = all.length - shown.length;
  Object.assign(byId('dismissed'), {
    hidden: count === 0,
    textContent: `Show ${count} dismissed ${count === 1 ? 'warning' : 'warnings'}`,
    onclick: () => setDismissed(dismissed().filter((text) => !all.includes(text))),
  });
}

export function showWarnings(source: Source, texts: string[]): void {
  warnings[source] = texts;
  drawWarnings();
}

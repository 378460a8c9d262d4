import type { StorageListing } from '../messages.ts';
import { button, byId, element, showList } from './elements.ts';
import { Result } from './result.ts';
import type { Runner } from './runner.ts';

/** Returns the function that shows the plugin's entries. */
export function connectStorage(runner: Runner): (listing: StorageListing) => void {
  const result = new Result('storage-result', runner);
  byId('clear-storage').onclick = () => result.show(() => ({ kind: 'clear' }));
  const rowOf = ({ key }: { key: string }): HTMLElement =>
    element(
      'li',
      '',
      element('div', '', element('div', 'name', key), element('div', 'text')),
      button('ghost', 'Delete', () => result.show(() => ({ kind: 'delete', key })), `Delete ${key}`),
    );
  return ({ entries, more }) => {
    // A row stays while its value changes, so that a key which is written often can be deleted too.
    for (const [index, row] of showList('storage', entries, rowOf, ({ key }) => key).entries()) {
      const [value, text = ''] = [row.querySelector('.text') as Element, entries[index]?.text];
      if (value.textContent !== text) value.textContent = text;
    }
    byId('storage-count').textContent = `${entries.length}${more ? '+' : ''}`;
    byId('clear-storage').hidden = entries.length === 0;
  };
}

import type { CommandInfo } from 'alcove';
import { useCommands } from 'alcove/react';
import { type KeyboardEvent, type ReactElement, useState } from 'react';
import { Icon } from './icon.tsx';
import { Modal } from './modal.tsx';
import { runCommand } from './run-command.ts';

export function Palette({ onClose }: { onClose(): void }): ReactElement {
  const [query, setQuery] = useState('');
  const [cursor, setCursor] = useState(0);
  const matches = useCommands().filter(
    ({ title, plugin = '' }) => title && `${title} ${plugin}`.toLowerCase().includes(query.toLowerCase()),
  );
  const chosen = Math.min(cursor, matches.length - 1);

  const run = (command: CommandInfo): void => {
    onClose();
    runCommand(command);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: matches.length - 1, Enter: 0 }[event.key];
    if (step === undefined || !matches[chosen]) return;
    event.preventDefault();
    if (event.key === 'Enter') run(matches[chosen]);
    else setCursor((chosen + step) % matches.length);
  };

  return (
    <Modal label="Commands" className="palette" closeOnBackdrop onClose={onClose}>
      <header>
        <input
          role="combobox"
          aria-label="Command"
          aria-expanded={matches.length > 0}
          aria-controls="commands"
          aria-activedescendant={chosen < 0 ? undefined : `command-${chosen}`}
          placeholder="Type a command"
          value={query}
          onChange={({ target }) => {
            setQuery(target.value);
            setCursor(0);
          }}
          onKeyDown={onKeyDown}
        />
        <button type="button" className="ghost" aria-label="Close" onClick={onClose}>
          <Icon name="close" />
        </button>
      </header>
      <div id="commands" role="listbox" aria-label="Commands" hidden={matches.length === 0}>
        {matches.map((command, index) => (
          <button
            key={command.id}
            id={`command-${index}`}
            type="button"
            role="option"
            tabIndex={-1}
            aria-selected={index === chosen}
            onPointerMove={() => setCursor(index)}
            onClick={() => run(command)}
          >
            {command.title} <small>{command.plugin}</small>
          </button>
        ))}
      </div>
      {matches.length === 0 && <p className="muted">No command matches.</p>}
    </Modal>
  );
}

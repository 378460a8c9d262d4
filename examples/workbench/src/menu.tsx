import { type KeyboardEvent, type ReactElement, type ToggleEvent, useId, useRef } from 'react';
import { contributed } from './contributed.ts';
import type { MenuPlace } from './contributions.ts';
import { Icon, isIconName } from './icon.tsx';
import { keyLabel } from './keys.ts';
import { runCommand } from './run-command.ts';
import { useStore } from './store.ts';

/** The items that plugins contribute to one place. Without any, there is no button. */
export function Menu({ where, label }: { where: MenuPlace; label: string }): ReactElement | null {
  const id = useId();
  const menu = useRef<HTMLDivElement>(null);
  const here = useStore(contributed).menus.filter((item) => item.where === where);
  const commands = [...new Set(here.map(({ command }) => command))];
  if (commands.length === 0) return null;

  const items = (): HTMLElement[] => [...(menu.current?.querySelectorAll('button') ?? [])];
  const onToggle = ({ newState }: ToggleEvent): void => {
    if (newState === 'open') items()[0]?.focus();
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Tab') menu.current?.hidePopover();
    const at = items().indexOf(event.target as HTMLElement);
    const next = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (next === undefined) return;
    event.preventDefault();
    items()
      .at(next % commands.length)
      ?.focus();
  };

  return (
    <>
      <button type="button" className="ghost" aria-label={label} aria-haspopup="menu" popoverTarget={id}>
        <Icon name="more" />
      </button>
      <div
        ref={menu}
        id={id}
        className="menu"
        role="menu"
        aria-label={label}
        popover="auto"
        onToggle={onToggle}
        onKeyDown={onKeyDown}
      >
        {commands.map((command) => (
          <button
            key={command.id}
            type="button"
            role="menuitem"
            tabIndex={-1}
            onClick={() => {
              menu.current?.hidePopover();
              runCommand(command);
            }}
          >
            {/* Nothing has checked a command's further fields. */}
            <Icon name={isIconName(command.icon) ? command.icon : 'blank'} />
            <span>{command.title ?? command.id}</span>
            <small>{command.plugin}</small>
            <kbd>{keyLabel(command)}</kbd>
          </button>
        ))}
      </div>
    </>
  );
}

import type { ReactElement } from 'react';

const PATHS = {
  plus: 'M8 3v10M3 8h10',
  search: 'M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0Zm-1.2 3.3 3.2 3.2',
  theme: 'M13.5 9.5a5.7 5.7 0 1 1-7-7 5 5 0 0 0 7 7Z',
  close: 'M4 4l8 8M12 4l-8 8',
  bin: 'M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.6 9h6.8l.6-9',
  more: 'M3 8h.6M7.7 8h.6M12.4 8h.6',
  count: 'M6.5 2.5l-1.5 11M11 2.5l-1.5 11M3 6h10.5M2.5 10h10.5',
  text: 'M2.5 4h11M2.5 8h11M2.5 12h6',
  flag: 'M3.5 14V2.5h9l-2 3 2 3h-9',
  blank: '',
};

export function isIconName(name: unknown): name is keyof typeof PATHS {
  return typeof name === 'string' && Object.hasOwn(PATHS, name);
}

export function Icon({ name }: { name: keyof typeof PATHS }): ReactElement {
  return (
    <svg className="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

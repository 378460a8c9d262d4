import { addBusinessDays, format, formatDistance, intlFormat } from 'date-fns';
import { de } from 'date-fns/locale/de';

const day = new Date(2024, 1, 28, 12);

export const job = () => [
  format(addBusinessDays(day, 3), 'PPPP', { locale: de }),
  formatDistance(day, new Date(2025, 0, 1)),
  intlFormat(day, { month: 'long' }, { locale: 'fr' }),
];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

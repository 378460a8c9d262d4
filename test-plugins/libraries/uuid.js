import { v4, v5, v7, validate, version } from 'uuid';

export const job = () => [validate(v4()), new Set([v4(), v4()]).size, version(v7()), v5('a.test', v5.DNS)];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

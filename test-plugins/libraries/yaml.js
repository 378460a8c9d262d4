import { parse, stringify } from 'yaml';

export const job = () => [
  parse('a: &x [1, 2]\nb: *x\nc: |\n  text\n'),
  [...parse('!!binary YWJj')],
  stringify({ list: [{ a: null }] }),
];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

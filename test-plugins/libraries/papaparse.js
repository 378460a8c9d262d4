import Papa from 'papaparse';

export const job = () => [
  Papa.parse('name,age\n"Doe, J",42', { header: true, dynamicTyping: true }).data,
  Papa.unparse([{ a: 'x"y', b: 1 }]),
];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

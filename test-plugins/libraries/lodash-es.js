import { cloneDeep, debounce, groupBy, template } from 'lodash-es';

export const job = async () => [
  groupBy([1.2, 1.7, 2.1], Math.floor),
  cloneDeep({ list: [{ a: 1 }] }),
  template('Hi <%- name %>')({ name: '<b>' }),
  await new Promise((resolve) => ['first', 'last'].forEach(debounce(resolve, 5))),
];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

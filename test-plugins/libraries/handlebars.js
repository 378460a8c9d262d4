import Handlebars from 'handlebars';

export const job = () =>
  Handlebars.compile('{{#each items}}<li>{{this}}</li>{{/each}}')({ items: ['a', '<b>'] });

export const initialize = (ctx) => ctx.commands.register('library.run', job);

import { z } from 'zod';

const schema = z.object({ site: z.url(), mail: z.email(), data: z.base64(), age: z.number().min(18) });

export const job = () => [
  schema.parse({ site: 'https://a.test/', mail: 'a@b.test', data: 'YQ==', age: 20 }),
  schema.safeParse({ site: 'nope', mail: 'a', data: '!', age: 3 }).error.issues.map(({ message }) => message),
];

export const initialize = (ctx) => ctx.commands.register('library.run', job);

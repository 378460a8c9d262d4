import ky from 'ky';

export const job = async (origin) => {
  const { method, body, headers } = await ky
    .post(`${origin}/echo`, { json: { a: 'ü' }, searchParams: { q: 1 } })
    .json();
  const missing = await ky(`${origin}/missing`).catch((error) => [error.name, error.response.status]);
  return [method, body, headers['content-type'], missing];
};

export const initialize = (ctx) => ctx.commands.register('library.run', job);

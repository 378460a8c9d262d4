import { inject } from 'vitest';

/** `plugins` is trusted to serve plugins. `granted` and `other` are for tests to grant or not. */
export const origins = inject('origins');

export const uniqueId = () => crypto.randomUUID();

/** Puts a file on the test servers, under the same path on each. A `location` header makes it a redirect. */
export async function serve(path, body, headers = {}) {
  const encoded = path.split('/').map(encodeURIComponent).join('/');
  await fetch(`${origins.plugins}${encoded}?headers=${encodeURIComponent(JSON.stringify(headers))}`, {
    method: 'PUT',
    body,
  });
}

/** Like `hits`, without a browser's preflights. */
export async function requests(id) {
  return (await hits(id)).filter(({ method }) => method !== 'OPTIONS');
}

/** The requests that have reached any test server with `?id=` set to `id`. */
export async function hits(id) {
  return (await fetch(`${origins.plugins}/hits?id=${id}`)).json();
}

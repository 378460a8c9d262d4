import { didYouMean, quote } from '@alcove/protocol';
import { isHttpOrigin } from './capabilities/origins.ts';
import { isFields } from './catalog/manifest/other-loaders.ts';
import { asHeaderValue, canSendHeader } from './network/headers.ts';

const FIELDS = ['origins', 'header', 'value'];

/** No message shows what a field holds, because a value may have been put in the wrong one. */
function problemOf(secret: unknown): string | undefined {
  if (!isFields(secret)) return 'must be an object with `origins`, `header` and `value`.';
  const stray = Object.keys(secret).find((key) => !FIELDS.includes(key));
  if (stray !== undefined) return `has an unknown field ${quote(stray)}.${didYouMean(stray, FIELDS)}`;
  const { origins, header, value } = secret;
  const isOrigin = (origin: unknown): boolean => typeof origin === 'string' && isHttpOrigin(origin);
  if (!Array.isArray(origins) || origins.length === 0 || !origins.every(isOrigin))
    return 'needs `origins`: a list of http or https origins such as "https://api.example.com", with no paths.';
  if (typeof header !== 'string' || !/^[\w!#$%&'*+.^`|~-]+$/.test(header))
    return 'needs `header`: the name of a header, such as "authorization".';
  if (!canSendHeader(header)) return 'has a `header` that `fetch` cannot set on this platform.';
  if (typeof value !== 'function' && asHeaderValue(value) === undefined)
    return 'needs `value`: a function, or one line of printable ASCII that is not empty.';
  return undefined;
}

export function checkSecrets(secrets: unknown): void {
  if (secrets === undefined) return;
  if (!isFields(secrets) || Symbol.iterator in secrets)
    throw new TypeError('`secrets` must be an object of secrets by name.');
  for (const [name, secret] of Object.entries(secrets)) {
    const problem = problemOf(secret);
    if (problem) throw new TypeError(`In \`secrets\`, ${quote(name)} ${problem}`);
  }
}

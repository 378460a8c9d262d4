import { isOptionObject, type OptionKeys, quote, refuseUnknown } from '@alcove/protocol';
import { isHttpOrigin } from './capabilities/origins.ts';
import { asHeaderValue, canSendHeader } from './network/headers.ts';
import type { Secret } from './network/request-options.ts';

const FIELDS: OptionKeys<Secret> = { origins: true, header: true, value: true };

/** No message shows what a field holds, because a value may have been put in the wrong one. */
function problemOf({ origins, header, value }: Record<string, unknown>): string | undefined {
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
  if (!isOptionObject(secrets)) throw new TypeError('`secrets` must be an object of secrets by name.');
  for (const [name, secret] of Object.entries(secrets)) {
    const owner = `In \`secrets\`, ${quote(name)}`;
    if (!isOptionObject(secret))
      throw new TypeError(`${owner} must be an object with \`origins\`, \`header\` and \`value\`.`);
    refuseUnknown(secret, owner, FIELDS, 'field');
    const problem = problemOf(secret);
    if (problem) throw new TypeError(`${owner} ${problem}`);
  }
}

import { expect, test } from 'vitest';
import { grantOf } from '../src/allow.ts';
import { requestsOf } from '../src/plain-words.ts';

test("`secrets` is a list of names, and without one the application's own flag", () => {
  expect(grantOf({ allow: ['secrets=github,mail'] })).toEqual({ secrets: ['github', 'mail'] });
  for (const flag of ['secrets', 'secrets=true'])
    expect(grantOf({ allow: [flag] })).toEqual({ secrets: true });
  expect([['github'], true].flatMap((secrets) => requestsOf({ capabilities: { secrets } }))).toEqual([
    "asks to send requests with the application's credentials for github",
    'asks for the application\'s "secrets"',
  ]);
});

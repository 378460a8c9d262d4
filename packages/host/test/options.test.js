import { expect, test } from 'vitest';
import { checkHostOptions } from '../src/check-options.ts';

test.each([
  [{ grants: {} }, 'Did you mean "grant"?'],
  [{ limits: { busyMS: 1 } }, 'Did you mean "busyMs"?'],
  [{ limits: { callMs: '5' } }, '`limits.callMs` must be a number'],
  [{ grant: { services: 'notes' } }, '"services" must be a list'],
  [{ trustedOrigins: ['plugins.example.com'] }, 'a list of origins'],
  [{ onError: 'ignore' }, "'warn', 'skip' or 'throw'"],
])('%j is refused with the way out', (options, message) => {
  expect(() => checkHostOptions(options)).toThrow(message);
});

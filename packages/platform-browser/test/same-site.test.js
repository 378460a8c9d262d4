import { expect, test } from 'vitest';
import { mayShareCookies } from '../src/same-site.ts';

test.each([
  ['app.example.com', 'feed.eu.example.com', true],
  ['example.com', 'feed.example.com.', true],
  ['a.example.co.uk', 'b.example.co.uk', true],
  ['localhost', 'feed.localhost', true],
  ['[::1]', '[::1]', true],
  ['app.example.com', 'feed.example.org', false],
  ['example.com', 'notexample.com', false],
  ['192.0.2.1', '198.51.2.1', false],
])('%s and %s: %s', (first, second, expected) => {
  expect([mayShareCookies(first, second), mayShareCookies(second, first)]).toEqual([expected, expected]);
});

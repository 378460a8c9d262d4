import { PrivateAddressError } from '@alcove/host';
import { expect, test } from 'vitest';
import { isPublicAddress, publicOnly, resolvesToPrivate } from '../src/addresses.ts';

// Addresses are only classed here. Nothing connects to one.
const PUBLIC = ['1.1.1.1', '172.32.0.1', '2606:4700::1', '::ffff:1.1.1.1', '64:ff9b::101:101'];
const OTHERS =
  `127.0.0.1 127.9.9.9 0.0.0.0 10.0.0.1 172.16.0.1 192.168.1.1 169.254.169.254 100.64.0.1 198.18.0.1 224.0.0.1
  255.255.255.255 ::1 :: fe80::1 fd00::1 fec0::1 ff02::1 ::ffff:10.0.0.1 ::7f00:1 64:ff9b::a00:1 2002:7f00:1:: 2001::1 nonsense`.split(
    /\s+/,
  );

test('only addresses of the public internet are public', () => {
  expect([...PUBLIC, ...OTHERS].filter(isPublicAddress)).toEqual(PUBLIC);
});

test('a name is refused if any address that it resolves to is not public', async () => {
  const outcome = (found) =>
    new Promise((resolve) =>
      publicOnly((_name, _options, callback) => callback(null, found))('example.com', {}, resolve),
    );
  expect(await outcome('1.1.1.1')).toBeNull();
  expect(await outcome([{ address: '1.1.1.1' }])).toBeNull();
  for (const found of ['10.0.0.1', [{ address: '1.1.1.1' }, { address: '::1' }]])
    expect(await outcome(found)).toBeInstanceOf(PrivateAddressError);
});

test('before a proxy, a name is refused only if it resolves to an address that is not public', async () => {
  const verdict = (error, address) =>
    resolvesToPrivate('example.com', (_name, _options, callback) => callback(error, [{ address }]));
  const verdicts = [verdict(null, '10.0.0.1'), verdict(null, '1.1.1.1'), verdict(new Error('ENOTFOUND'))];
  expect(await Promise.all(verdicts)).toEqual([true, false, false]);
});

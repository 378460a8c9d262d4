import crypto from 'node:crypto';
import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesOf, sample, startModule } from './run-in-both.js';

const bytes = (maxLength, minLength = 0) => fc.uint8Array({ minLength, maxLength, size: 'max' });
const PEM = {
  publicKeyEncoding: { type: 'spki', format: 'pem' },
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
};
const pair = (type, options) => crypto.generateKeyPairSync(type, { ...options, ...PEM });
const CURVES = ['prime256v1', 'secp256k1', 'secp384r1', 'secp521r1'];
const keys = {
  rsa: pair('rsa', { modulusLength: 2048 }),
  // Its PSS block is a byte shorter than its modulus.
  oddRsa: pair('rsa', { modulusLength: 1025 }),
  ed25519: pair('ed25519'),
  x25519: pair('x25519'),
  ...Object.fromEntries(CURVES.map((namedCurve) => [namedCurve, pair('ec', { namedCurve })])),
};
const UNAVAILABLE = { threw: 'Error', code: 'ERR_FEATURE_UNAVAILABLE_ON_PLATFORM' };

const { inIsolate, expectSame, expectEachSame } = await startModule('node:crypto');

test('hashes, HMAC and key derivation give what Node gives', async () => {
  const [listed] = await inIsolate((c) => c.getHashes());
  expect(listed).toEqual(crypto.getHashes().filter((name) => !/sm3|md5-sha1/i.test(name)));
  const names = [...listed, 'SHA-1', 'SHA-256', 'sha2-384', 'SHA-512/256', 'BLAKE2B-512', 'RIPEMD-160'];
  const inputs = await sample(
    fc.tuple(bytes(300), fc.string({ unit: 'grapheme' }), bytes(200)),
    names.length,
  );
  await expectSame(
    async (c, [name, data, text, key]) => {
      const options = /shake/.test(name) ? { outputLength: key.length } : undefined;
      const hash = c.createHash(name, options).update(data);
      const copy = hash.copy(options).update(text, 'utf16le');
      const results = [hash.digest('base64url'), copy.digest(), c.createHash(name, options).end(text).read()];
      if (options) return results;
      const hmac = c.createHmac(name, key).update(text).update(data).digest('hex');
      const derived = [c.pbkdf2Sync(text, data, 3, 70, name), c.hkdfSync(name, key, data, text, 70)];
      const later = await new Promise((resolve) =>
        c.pbkdf2(key, text, 3, 70, name, (...all) => resolve(all)),
      );
      return [results, c.hash(name, text), hmac, derived, later];
    },
    names.map((name, index) => [name, ...inputs[index]]),
  );
  const costs = fc.record({ N: fc.constantFrom(2, 3, 16, 64), r: fc.nat(3), p: fc.nat(3) });
  await expectSame(
    async (c, [password, length, options]) => [
      c.scryptSync(password, 'salt', length, options),
      await new Promise((resolve) => c.scrypt(password, 'salt', length, options, (...all) => resolve(all))),
    ],
    [
      ...(await sample(fc.tuple(fc.string(), fc.nat(80), costs), 15)),
      ...[128 * 19, 128 * 19 - 1].map((maxmem) => ['at the limit', 8, { cost: 16, blockSize: 1, maxmem }]),
    ],
  );
});

test('ciphers give what Node gives, piece by piece', async () => {
  const [names] = await inIsolate((c) => c.getCiphers());
  expect(names).toHaveLength(25);
  await expectSame((c, name) => c.getCipherInfo(name), names);
  const arbitrary = fc.record({
    name: fc.constantFrom(...names),
    key: bytes(32, 32),
    // The second makes a counter wrap around.
    iv: fc.oneof(bytes(40, 16), fc.constant(new Uint8Array(16).fill(255))),
    pieces: fc.array(fc.oneof(bytes(150), bytes(16, 16)), { maxLength: 5 }),
    extra: fc.array(bytes(40), { maxLength: 2 }),
    isPadded: fc.boolean(),
    authTagLength: fc.constantFrom(4, 12, 16),
    encoding: fc.constantFrom(undefined, 'hex', 'base64', 'latin1'),
  });
  await expectSame(
    (c, { name, key, iv, pieces, extra, isPadded, authTagLength, encoding }) => {
      const { keyLength, ivLength = 0, mode } = c.getCipherInfo(name);
      const hasTag = mode === 'gcm' || mode === 'stream';
      const nonce = mode === 'gcm' && isPadded ? iv : iv.subarray(0, ivLength);
      const [cipher, decipher] = [c.createCipheriv, c.createDecipheriv].map((create) => {
        const made = create(name, key.subarray(0, keyLength), nonce, hasTag ? { authTagLength } : {});
        if (hasTag) for (const data of extra) made.setAAD(data);
        return made.setAutoPadding(isPadded);
      });
      const sealed = [
        ...pieces.map((piece) => cipher.update(piece, undefined, encoding)),
        cipher.final(encoding),
      ];
      if (hasTag) decipher.setAuthTag(cipher.getAuthTag());
      const opened = [...sealed.map((piece) => decipher.update(piece, encoding)), decipher.final()];
      return [sealed, hasTag && cipher.getAuthTag(), Buffer.concat(opened)];
    },
    await sample(arbitrary, 250),
  );
  await expectSame(
    async (c, [text, encoding]) => {
      const settings = ['aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16)];
      const sealed = Buffer.concat(
        await c
          .createCipheriv(...settings)
          .end(text, encoding)
          .toArray(),
      );
      const decipher = c.createDecipheriv(...settings);
      return [
        ...Array.from(sealed, (byte) => decipher.update(Uint8Array.of(byte), null, encoding)),
        decipher.final(encoding),
      ].join('');
    },
    await sample(fc.tuple(fc.string({ unit: 'grapheme' }), fc.constantFrom('utf8', 'utf16le')), 20),
  );
});

test('keys are read and written as Node reads and writes them', async () => {
  const encodings = ['spki', 'pkcs1', 'pkcs8', 'sec1']
    .flatMap((type) => ['pem', 'der'].map((format) => ({ type, format })))
    .concat({ format: 'jwk' });
  await expectSame(
    (c, [pem, encoding]) => {
      const create = pem.includes('PRIVATE') ? c.createPrivateKey : c.createPublicKey;
      const key = create(pem);
      const exported = key.export(encoding);
      const again = create({ key: exported, ...encoding });
      const half = c.createPublicKey({ key: exported, ...encoding }).export({ type: 'spki', format: 'pem' });
      return [exported, again.equals(key), half, key.type, key.asymmetricKeyType, key.asymmetricKeyDetails];
    },
    Object.values(keys)
      .flatMap(Object.values)
      .flatMap((pem) =>
        encodings
          .filter(({ type }) => type !== 'spki' || pem.includes('PUBLIC'))
          .map((encoding) => [pem, encoding]),
      ),
  );
  const certificate = readFileSync(new URL('./certificate.pem', import.meta.url), 'utf8');
  await expectSame(
    (c, pem) => c.createPublicKey(pem).export({ format: 'jwk' }),
    [
      certificate,
      keys.rsa.privateKey.replaceAll('PRIVATE', 'RSA PRIVATE'),
      `Text before it\n${keys.rsa.publicKey.replaceAll('\n', '\r\n')}`,
    ],
  );

  const locked = [
    ['rsa', { type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc' }],
    ['rsa', { type: 'pkcs1', format: 'pem', cipher: 'aes-192-cbc' }],
    ['prime256v1', { type: 'sec1', format: 'pem', cipher: 'aes-128-cbc' }],
  ].map(([name, encoding]) => {
    const options = { ...encoding, passphrase: 'sécret' };
    return [crypto.createPrivateKey(keys[name].privateKey).export(options), options, keys[name].privateKey];
  });
  const relocked = await inIsolate(
    (c, [key, options]) => c.createPrivateKey({ key, ...options }).export(options),
    locked,
  );
  for (const [index, key] of relocked.entries()) {
    expect(key).toContain('ENCRYPTED');
    expect(crypto.createPrivateKey({ key, passphrase: 'sécret' }).export(PEM.privateKeyEncoding)).toBe(
      locked[index][2],
    );
  }
});

test('Node verifies what a plugin signs, and the reverse', async () => {
  const schemes = [
    ...['md5', 'sha1', 'RSA-SHA256', 'sha512', 'sha512-256', 'sha3-256', 'ripemd160', null].map((digest) => [
      'rsa',
      digest,
      {},
    ]),
    ...['rsa', 'oddRsa'].flatMap((name) =>
      [undefined, -1, 0, 20].map((saltLength) => [name, 'sha256', { padding: 6, saltLength }]),
    ),
    ...CURVES.flatMap((name) => [
      [name, 'sha512', {}],
      [name, 'sha1', { dsaEncoding: 'ieee-p1363' }],
    ]),
    ['ed25519', null, {}],
  ].map(([name, digest, options]) => [
    digest,
    { key: keys[name].privateKey, ...options },
    { key: keys[name].publicKey, ...options },
  ]);
  const message = Buffer.from('message');
  const signatures = await inIsolate(
    (c, [digest, key]) =>
      digest ? c.createSign(digest).end('message').sign(key) : c.sign(digest, Buffer.from('message'), key),
    schemes,
  );
  expect(
    schemes.filter(
      ([digest, , key], index) => !crypto.verify(digest, message, key, bytesOf(signatures[index])),
    ),
  ).toEqual([]);

  const results = await expectSame(
    (c, [digest, key, signature]) => {
      const check = (text, bytes) => c.verify(digest, Buffer.from(text), key, bytes);
      const changed = signature.with(-2, signature.at(-2) ^ 1);
      const byStream = !digest || c.createVerify(digest).update('message').verify(key, signature);
      return [
        byStream,
        check('message', signature),
        check('other', signature),
        check('message', changed),
        check(
          'message',
          signature.map(() => 255),
        ),
      ];
    },
    schemes.map(([digest, secret, key]) => [
      digest,
      key,
      new Uint8Array(crypto.sign(digest, message, secret)),
    ]),
  );
  expect(results).toEqual(schemes.map(() => [true, true, false, false, false]));

  const order = 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n;
  const key = { key: keys.prime256v1.privateKey, dsaEncoding: 'ieee-p1363' };
  const signature = crypto.sign('sha256', message, key).toString('hex');
  const otherS = (order - BigInt(`0x${signature.slice(64)}`)).toString(16).padStart(64, '0');
  const bothForms = [signature, signature.slice(0, 64) + otherS].map((hex) => [key, hex]);
  const verify = (c, [key, hex]) => c.createVerify('sha256').update('message').verify(key, hex, 'hex');
  expect(await inIsolate(verify, bothForms)).toEqual([true, true]);
});

test('RSA encryption, key agreement and new keys work together with Node', async () => {
  const { privateKey, publicKey } = keys.rsa;
  const sealings = [
    [{}, 0],
    [{}, 214],
    [{ oaepHash: 'sha256', oaepLabel: Uint8Array.of(1) }, 190],
  ].map(([options, length]) => {
    const data = Uint8Array.from({ length }, (_, index) => index);
    return [
      { key: privateKey, ...options },
      new Uint8Array(crypto.publicEncrypt({ key: publicKey, ...options }, data)),
      data,
    ];
  });
  const resealed = await inIsolate(
    (c, [key, sealed]) => c.publicEncrypt(key, c.privateDecrypt(key, sealed)),
    sealings,
  );
  expect(sealings.map(([key], index) => crypto.privateDecrypt(key, bytesOf(resealed[index])))).toEqual(
    sealings.map(([, , data]) => Buffer.from(data)),
  );
  const [older] = await inIsolate(
    (c, key) => c.publicEncrypt({ key, padding: 1 }, Buffer.from('abc')),
    [publicKey],
  );
  expect(crypto.privateDecrypt({ key: privateKey, padding: 3 }, bytesOf(older)).toString('hex')).toMatch(
    /^0002((?!00)..)+00616263$/,
  );

  await expectSame(
    (c, [own, other]) =>
      c.diffieHellman({ privateKey: c.createPrivateKey(own), publicKey: c.createPublicKey(other) }),
    [
      [keys.x25519.privateKey, pair('x25519').publicKey],
      ...CURVES.map((namedCurve) => [keys[namedCurve].privateKey, pair('ec', { namedCurve }).publicKey]),
    ],
  );
  await expectSame((c, curve) => {
    const [own, fresh] = [c.createECDH(curve), c.createECDH(curve)];
    own.setPrivateKey('00c0ffee', 'hex');
    const forms = ['compressed', 'uncompressed', 'hybrid'].map((format) => own.getPublicKey('hex', format));
    const secret = own.computeSecret(fresh.generateKeys(), null, 'hex');
    return [
      forms,
      own.getPrivateKey(),
      c.ECDH.convertKey(forms[0], curve, 'hex'),
      fresh.computeSecret(forms[2], 'hex', 'hex') === secret,
    ];
  }, CURVES);

  const requests = [
    ['rsa', { modulusLength: 768 }],
    ['rsa', { modulusLength: 601, publicExponent: 3 }],
    ['ec', { namedCurve: 'P-256' }],
    ['ed25519', {}],
  ];
  const made = await inIsolate(
    async (c, [type, options]) => [
      c.generateKeyPairSync(type, options),
      await c.generateKeyPair[Symbol.for('nodejs.util.promisify.custom')](type, options),
    ],
    requests.map(([type, options]) => [type, { ...options, ...PEM }]),
  );
  for (const [index, [type, options]] of requests.entries()) {
    const details = crypto.generateKeyPairSync(type, options).publicKey.asymmetricKeyDetails;
    for (const { privateKey, publicKey } of made[index]) {
      expect(crypto.createPublicKey(publicKey).asymmetricKeyDetails).toEqual(details);
      expect(crypto.verify(null, Buffer.of(1), publicKey, crypto.sign(null, Buffer.of(1), privateKey))).toBe(
        true,
      );
    }
  }
});

test('random values fill exactly what is asked for', async () => {
  const results = await expectEachSame([
    (c) => new Set(c.randomBytes(200_000).subarray(-10_000)).size === 256,
    (c) =>
      c
        .randomFillSync(new BigUint64Array(4), 1, 2)
        .map((value) => BigInt(value > 0n))
        .join() === '0,1,1,0',
    (c) =>
      new Promise((resolve) => c.randomFill(new BigUint64Array(2), 1, (_, [a, b]) => resolve(!a && b > 0n))),
    (c) =>
      new Promise((resolve) => c.randomBytes(5, (error, result) => resolve(!error && result.length === 5))),
    (c) => [...new Set(Array.from({ length: 200 }, () => c.randomInt(-1, 2)))].sort().join() === '-1,0,1',
    (c) => new Promise((resolve) => c.randomInt(1, (_, result) => resolve(result === 0))),
    (c) => /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/.test(c.randomUUID()),
    (c) => c.generateKeySync('hmac', { length: 123 }).symmetricKeySize === 15,
    (c) => c.webcrypto === globalThis.crypto && c.subtle === globalThis.crypto.subtle,
  ]);
  expect(new Set(results)).toEqual(new Set([true]));
});

test('edge cases and mistakes have the outcome that they have in Node', async () => {
  const codes = await expectSame(
    (c, length) =>
      c
        .createDecipheriv('aes-128-ecb', Buffer.alloc(16), null)
        .end(Buffer.alloc(length))
        .toArray()
        .catch((error) => error.code),
    [15, 16],
  );
  expect(codes).toEqual(['ERR_OSSL_WRONG_FINAL_BLOCK_LENGTH', 'ERR_OSSL_BAD_DECRYPT']);
  await expectEachSame(
    [
      (c) => c.createHash('nope'),
      (c) => c.createHash('sha256', { outputLength: 5 }),
      (c) => c.createHash('sha256').update(5),
      (c) => c.createHash('sha256').update(new ArrayBuffer(1)),
      (c) => c.createHash('sha256').update('abc', 'hex'),
      (c) => c.createHash('sha256').update('abc', 'nope').digest('nope'),
      (c) => c.createHash('shake256', { outputLength: 0 }).digest('hex'),
      (c) => c.createHash('md5').end('a').digest('hex'),
      (c) => [c.createHash('md5')].map((hash) => [hash.digest(), hash.digest()]),
      (c) => [c.createHmac('md5', '')].map((hmac) => [hmac.digest(), hmac.digest()]),
      (c) => c.hash('sha1', 'a', 'nope'),
      (c) => c.createHmac('nope', 'key'),
      (c) => c.createHmac('sha1'),
      (c) => c.createHmac('sha1', c.createSecretKey('6b', 'hex')).end('a').read(),
      (c, k) => c.createHmac('sha1', c.createPublicKey(k.rsa.publicKey)),
      (c) => c.randomBytes(-1),
      (c) => c.randomBytes('1'),
      (c) => c.randomFillSync(Buffer.alloc(2), 1, 2),
      (c) => c.randomInt(1, 1),
      (c) => c.randomInt(2 ** 48),
      (c) => c.randomInt(1.5),
      (c) => c.timingSafeEqual(Buffer.alloc(1), Buffer.alloc(2)),
      (c) => c.timingSafeEqual('a', 'a'),
      (c) => [0, 1].map((last) => c.timingSafeEqual(Uint8Array.of(0, last), new ArrayBuffer(2))),
      (c) => c.pbkdf2Sync('a', 'b', 0, 1, 'sha1'),
      (c) => c.pbkdf2Sync('a', 'b', 1, 1),
      (c) => c.hkdfSync('sha1', 'a', '', '', 5101),
      (c) => c.scryptSync('a', 'b', 1, { N: 32768 }),
      (c) => c.createCipheriv('nope', '', ''),
      (c) => c.createCipheriv('aes128', Buffer.alloc(15), Buffer.alloc(16)),
      (c) => c.createCipheriv('aes128', Buffer.alloc(16), null),
      (c) => c.createCipheriv('aes-128-gcm', Buffer.alloc(16), 'iv', { authTagLength: 5 }),
      (c) => c.createCipheriv('aes-128-gcm', Buffer.alloc(16), 'iv').getAuthTag(),
      (c) => c.createCipheriv('aes-128-ecb', Buffer.alloc(16), null).setAutoPadding().final(),
      (c) => c.createCipheriv('aes-128-ecb', Buffer.alloc(16), null).setAAD(Buffer.alloc(1)),
      (c) => c.createDecipheriv('aes-128-gcm', Buffer.alloc(16), 'iv').final(),
      (c) => c.createDecipheriv('aes-128-gcm', Buffer.alloc(16), 'iv').setAuthTag(Buffer.alloc(0)),
      (c) => c.createDecipheriv('aes-128-gcm', Buffer.alloc(16), 'iv').setAuthTag(Buffer.alloc(16)).final(),
      (c) =>
        c
          .createDecipheriv('chacha20-poly1305', Buffer.alloc(32), Buffer.alloc(12))
          .setAuthTag(Buffer.alloc(16))
          .final(),
      (c) =>
        c
          .createDecipheriv('chacha20-poly1305', Buffer.alloc(32), Buffer.alloc(12))
          .setAuthTag(Buffer.alloc(4)),
      (c) =>
        [c.createDecipheriv('aes-128-ecb', Buffer.alloc(16), null)].map((d) =>
          [16, 1, 15, 0].map((n) => d.update(Buffer.alloc(n))),
        ),
      (c) =>
        [c.createSecretKey('a')].map((key) => [
          key.export(),
          key.export({ format: 'jwk' }),
          key.equals(c.createSecretKey('b')),
          `${key}`,
        ]),
      (c) => c.createPrivateKey('a shared secret'),
      (c) => c.createPublicKey('a shared secret'),
      (c) => c.createPublicKey(5),
      (c) => c.createPublicKey(c.createSecretKey('a')),
      (c) => c.createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x: 'AQ', y: 'AQ' } }),
      (c, k) => c.createPrivateKey(k.rsa.publicKey),
      (c, k) =>
        c.createPublicKey(c.createPrivateKey(k.rsa.privateKey)).equals(c.createPublicKey(k.rsa.publicKey)),
      (c, k) => c.sign('sha256', Buffer.of(1), c.createPublicKey(k.rsa.publicKey)),
      (c, k) => c.sign('sha256', Buffer.of(1), k.ed25519.privateKey),
      (c, k) => c.sign(null, Buffer.of(1), k.x25519.privateKey),
      (c, k) => c.sign('nope', Buffer.of(1), k.rsa.privateKey),
      (c, k) => c.sign('sha256', Buffer.of(1), { key: k.rsa.privateKey, padding: 6, saltLength: 223 }),
      (c, k) =>
        new Promise((resolve) => c.sign(null, Buffer.of(1), k.ed25519.privateKey, (...all) => resolve(all))),
      (c, k) => c.createSign('sha256').sign(k.ed25519.privateKey),
      (c) => c.createSign('sha256').sign(),
      (c, k) =>
        ['rsa', 'prime256v1', 'ed25519'].map((name) =>
          c.verify(null, Buffer.of(1), k[name].publicKey, Buffer.of()),
        ),
      (c, k) =>
        c.verify(
          null,
          Buffer.of(1),
          { key: k.rsa.publicKey, padding: 6, saltLength: 8 },
          c.sign(null, Buffer.of(1), { key: k.rsa.privateKey, padding: 6 }),
        ),
      (c, k) => c.publicEncrypt(k.rsa.publicKey, Buffer.alloc(215)),
      (c, k) => c.privateDecrypt(k.rsa.privateKey, Buffer.alloc(256, 1)),
      (c, k) =>
        c.privateDecrypt(
          { key: k.rsa.privateKey, oaepLabel: Buffer.of(1) },
          c.publicEncrypt(k.rsa.publicKey, Buffer.of(1)),
        ),
      (c, k) =>
        [c.privateEncrypt(k.rsa.privateKey, Buffer.of(0, 1))].map((sealed) => [
          sealed,
          c.publicDecrypt(k.rsa.publicKey, sealed),
        ]),
      (c) => c.generateKeyPairSync('nope', {}),
      (c) => c.generateKeyPairSync('rsa', { modulusLength: 511 }),
      (c) => c.generateKeyPairSync('ec', { namedCurve: 'nope' }),
      (c) => c.generateKeySync('aes', { length: 100 }),
      (c) => c.createECDH('secp256k1').setPrivateKey(Buffer.alloc(32)),
      (c) => c.createECDH('secp256k1').setPrivateKey(Buffer.of(1)).computeSecret(Buffer.alloc(65, 4)),
    ],
    keys,
  );
});

test('what a sandbox lacks is refused, and never made up', async () => {
  const attempts = [
    (c) => c.createHash('sm3'),
    (c) => c.generateKeyPairSync('ed448'),
    (c, k) => c.createPublicKey(k.ed448),
    (c, k) => c.privateDecrypt({ key: k.rsa, padding: 1 }, Buffer.alloc(256)),
    async (c) =>
      c.KeyObject.from(await c.subtle.generateKey({ name: 'AES-GCM', length: 128 }, true, ['encrypt'])),
  ];
  const input = { ed448: pair('ed448').publicKey, rsa: keys.rsa.privateKey };
  const results = await inIsolate(
    '(c, [source, k]) => eval(source)(c, k)',
    attempts.map((attempt) => [String(attempt), input]),
  );
  expect(results).toEqual(attempts.map(() => UNAVAILABLE));
});

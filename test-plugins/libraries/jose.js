import { exportJWK, exportPKCS8, generateKeyPair, importJWK, importPKCS8, jwtVerify, SignJWT } from 'jose';

const sign = (alg, key) => new SignJWT({ sub: 'ü' }).setProtectedHeader({ alg }).sign(key);

/** A key for this test alone. It is fixed because WebKitGTK fails to generate about one Ed25519 key in 150. */
const PUBLIC = { kty: 'OKP', crv: 'Ed25519', x: 'ncmKT3E8skuLCOtAm4c57i-nmozkZZf8eKbAZp5fOxY' };
const PRIVATE = { ...PUBLIC, d: '330RyidsRrse53QYVVRZCeZa9K-N4GkprmPrimEs04k' };

async function keyPair(alg, options = { extractable: true }) {
  if (alg !== 'EdDSA') return generateKeyPair(alg, options);
  return {
    publicKey: await importJWK(PUBLIC, alg, options),
    privateKey: await importJWK(PRIVATE, alg, options),
  };
}

export const job = async () => {
  const secret = new TextEncoder().encode('a secret of thirty-two bytes ...');
  const results = [await sign('HS256', secret)];
  for (const alg of ['ES256', 'RS256', 'EdDSA']) {
    const { publicKey, privateKey } = await keyPair(alg);
    const token = await sign(alg, await importPKCS8(await exportPKCS8(privateKey), alg));
    results.push((await jwtVerify(token, await importJWK(await exportJWK(publicKey), alg))).payload);
  }
  results.push(await jwtVerify(results[0], new Uint8Array(32)).catch(({ code }) => code));
  return results;
};

export const initialize = (ctx) => ctx.commands.register('library.run', job);

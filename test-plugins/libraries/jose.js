import { exportJWK, exportPKCS8, generateKeyPair, importJWK, importPKCS8, jwtVerify, SignJWT } from 'jose';

const sign = (alg, key) => new SignJWT({ sub: 'ü' }).setProtectedHeader({ alg }).sign(key);

export const job = async () => {
  const secret = new TextEncoder().encode('a secret of thirty-two bytes ...');
  const results = [await sign('HS256', secret)];
  for (const alg of ['ES256', 'RS256', 'EdDSA']) {
    const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
    const token = await sign(alg, await importPKCS8(await exportPKCS8(privateKey), alg));
    results.push((await jwtVerify(token, await importJWK(await exportJWK(publicKey), alg))).payload);
  }
  results.push(await jwtVerify(results[0], new Uint8Array(32)).catch(({ code }) => code));
  return results;
};

export const initialize = (ctx) => ctx.commands.register('library.run', job);

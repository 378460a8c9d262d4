import { strToU8, zipSync } from 'fflate';

const hex = (bytes) => [...new Uint8Array(bytes)].map((byte) => byte.toString(16).padStart(2, '0')).join('');
/** A key for this test alone. It is fixed because WebKitGTK fails to generate about one in 150. */
const JWK = {
  kty: 'OKP',
  crv: 'Ed25519',
  x: 'ncmKT3E8skuLCOtAm4c57i-nmozkZZf8eKbAZp5fOxY',
  d: '330RyidsRrse53QYVVRZCeZa9K-N4GkprmPrimEs04k',
};
const privateKey = await crypto.subtle.importKey('jwk', JWK, 'Ed25519', false, ['sign']);
export const key = 'ed25519:9dc98a4f713cb24b8b08eb409b8739ee2fa79a8ce46597fc78a6c0669e5f3b16';

/** Follows the description in docs/cli.md, and shares no code with `alcove pack`. */
export async function signed(fields = {}, code = '') {
  const source = strToU8(
    `${code} export const initialize = (ctx) => ctx.commands.register('word', () => 'signed');`,
  );
  const hash = btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest('SHA-384', source))));
  const integrity = { 'index.js': `sha384-${hash}`, ...fields.remote };
  const manifest = { name: 'signed', version: '1.0.0', entry: 'index.js', integrity, ...fields };
  const body = zipSync({ 'plugin.json': strToU8(JSON.stringify(manifest)), 'index.js': source });
  body[body.length - 2] = 220;
  const statement = Uint8Array.of(
    ...strToU8('alcove-signature-1\n'),
    ...new Uint8Array(await crypto.subtle.digest('SHA-512', body)),
  );
  const signature = hex(await crypto.subtle.sign('Ed25519', privateKey, statement));
  return Uint8Array.of(...body, ...strToU8(`alcove-signature-1 ${key} ${signature}`));
}

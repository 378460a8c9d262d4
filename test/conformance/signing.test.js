import { strToU8, unzipSync, zipSync } from 'fflate';
import { expect, test, vi } from 'vitest';
import {
  attempt,
  createHost,
  origins,
  plugin,
  pluginPath,
  probe,
  serve,
  start,
  uniqueId,
} from '../harness/index.js';
import { key, signed } from '../harness/signed.js';

const trustedKeys = [key];
const codeOf = async (source, options) => (await attempt([source], options)).failed[0]?.error.code;

test('a signed archive runs from bytes or a URL, only where its key is trusted', async () => {
  const archive = await signed();
  const path = `/${uniqueId()}/signed.zip`;
  await serve(path, archive);
  for (const source of [archive, origins.plugins + path]) {
    expect(await (await start([source], { trustedKeys })).commands.run('word')).toBe('signed');
    expect(await codeOf(source, { trustedKeys: [] })).toBe('INTEGRITY');
    expect(await codeOf(source, { trustedKeys: [`ed25519:${'1'.repeat(64)}`] })).toBe('INTEGRITY');
  }
});

test('any changed, added or removed byte or file is INTEGRITY', async () => {
  const archive = await signed();
  const host = createHost({ trustedKeys, onError: 'skip' });
  const withFile = (name) =>
    Uint8Array.of(...zipSync({ ...unzipSync(archive), [name]: strToU8('x') }), ...archive.slice(-220));
  const damaged = [
    ...[...archive].map((byte, index) => archive.with(index, byte ^ 1)),
    Uint8Array.of(0, ...archive),
    Uint8Array.of(...archive, 10),
    archive.slice(1),
    archive.slice(0, -1),
    new Uint8Array(),
    withFile('extra.js'),
    withFile('__MACOSX/x'),
  ];
  const { failed } = await host.loadPlugins(damaged);
  expect(failed.map(({ error }) => error.code)).toEqual(damaged.map(() => 'INTEGRITY'));
  expect((await host.loadPlugins(archive)).ok).toEqual(['signed']);
});

test('an unsigned source is refused before the grant is asked', async () => {
  for (const source of [pluginPath('greeter'), probe(), zipSync(unzipSync(await signed()))]) {
    expect(await codeOf(source, {})).toBeUndefined();
    const grant = vi.fn();
    expect(await codeOf(source, { trustedKeys, grant })).toBe('INTEGRITY');
    expect(grant).not.toHaveBeenCalled();
  }
});

test('a reload must be signed too, and the old version goes on serving', async () => {
  const host = await start([await signed()], { trustedKeys });
  await host.reloadPlugin('signed', await signed({ version: '2.0.0' }));
  const unsigned = await plugin('signed', 'export {};');
  await expect(host.reloadPlugin('signed', unsigned)).rejects.toMatchObject({ code: 'INTEGRITY' });
  expect(await host.commands.run('word')).toBe('signed');
});

test('a signed manifest does not lead to unsigned code', async () => {
  const path = `/${uniqueId()}/index.js`;
  const url = origins.plugins + path;
  await serve(path, 'export function activate() {}');
  const hash = btoa(
    String.fromCharCode(
      ...new Uint8Array(await crypto.subtle.digest('SHA-256', strToU8('export function activate() {}'))),
    ),
  );
  const capabilities = { imports: [origins.plugins] };
  const options = { trustedKeys, grant: capabilities };
  const importing = (fields) => signed({ capabilities, ...fields }, `import '${url}';`);
  expect(await codeOf(await importing({ remote: { [url]: `sha256-${hash}` } }), options)).toBeUndefined();
  expect(await codeOf(await importing({}), options)).toBe('INTEGRITY');
  expect(await codeOf(await importing({ integrity: undefined }), options)).toBe('INTEGRITY');
  for (const fields of [{ entry: url }, { baseUrl: new URL('.', url).href }]) {
    const archive = await signed({ ...fields, integrity: { 'index.js': `sha256-${hash}` } });
    expect(await codeOf(archive, {})).toBeUndefined();
    expect(await codeOf(archive, options)).toBe('INTEGRITY');
  }
});

test('a mistake in trustedKeys is an error, not an open door', () => {
  for (const wrong of [null, key, ['abc'], [undefined]])
    expect(() => createHost({ trustedKeys: wrong })).toThrow('`trustedKeys` must be');
});

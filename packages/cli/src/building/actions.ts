import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { printable, quote } from '@alcove/protocol';
import { printResult } from '../output.ts';
import { archiveOf } from './archive.ts';
import { type BuiltPlugin, buildPlugin } from './build.ts';
import { publicKeyOf, readPrivateKey, writeKeyPair } from './keys.ts';
import { writeBuild } from './write.ts';

interface Options {
  out?: string;
  key?: string;
  json?: boolean;
}

function report(
  { manifest, files, warnings }: BuiltPlugin,
  out: string,
  json?: boolean,
  publicKey?: string,
): Promise<void> {
  const { name, version } = manifest;
  const paths = [...files.keys()].sort();
  if (json) return printResult({ name, version, out, files: paths, warnings, publicKey });
  for (const warning of warnings) console.error(`alcove: ${printable(warning)}`);
  const signed = publicKey ? [`Signed with ${publicKey}`] : [];
  return printResult(
    [`Wrote ${name} ${version} to ${out}`, ...paths.map((path) => `  ${path}`), ...signed].join('\n'),
  );
}

export async function build(folder: string, { out = join(folder, 'dist'), json }: Options): Promise<void> {
  const built = await buildPlugin(folder);
  await writeBuild(out, built.files);
  await report(built, out, json);
}

export async function pack(folder: string, { out, key, json }: Options): Promise<void> {
  if (out !== undefined && !/\.zip$/i.test(out)) throw new Error(`--out ${quote(out)} must end in .zip.`);
  const privateKey = key === undefined ? undefined : await readPrivateKey(key);
  const built = await buildPlugin(folder);
  const { name, version } = built.manifest;
  const file = out ?? join(folder, `${name.replace('@', '').replace('/', '-')}-${version}.zip`);
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, await archiveOf(built.files, privateKey));
  await report(built, file, json, privateKey && publicKeyOf(privateKey));
}

export async function keygen(file: string, { json }: Options): Promise<void> {
  const publicKey = await writeKeyPair(file);
  if (json) return printResult({ publicKey, privateKeyFile: file, publicKeyFile: `${file}.pub` });
  console.error(printable(`Keep ${file} secret. Give hosts this public key, which is also in ${file}.pub:`));
  await printResult(publicKey);
}

import { mkdir, realpath, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { AlcoveError, printable, quote } from '@alcove/protocol';
import { describeFailure, oneLine, printResult } from '../output.ts';
import { untilSignal } from '../signals.ts';
import { tryLoading } from '../trial.ts';
import { archiveOf } from './archive.ts';
import { type BuiltPlugin, buildPlugin } from './build.ts';
import { publicKeyOf, readPrivateKey, writeKeyPair } from './keys.ts';
import { requireFolder, runOnSave } from './on-save.ts';
import { requireNoFile, writeBuild } from './write.ts';

interface Options {
  out?: string;
  key?: string;
  json?: boolean;
  minify?: boolean;
  watch?: boolean;
  run?: boolean;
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

export async function build(
  folder: string,
  { out = join(folder, 'dist'), json, minify, watch }: Options,
): Promise<void> {
  const once = async (): Promise<void> => {
    const built = await buildPlugin(folder, { minify });
    await writeBuild(out, built.files);
    await report(built, out, json);
  };
  if (!watch) return once();
  await requireFolder(folder);
  // Only a folder that exists has a real path, by which the watcher knows the build's own writes.
  await requireNoFile(out);
  await mkdir(out, { recursive: true });
  const signalled = untilSignal();
  const again = (): Promise<void> =>
    once().catch((error) => console.error(`alcove: ${describeFailure(error)}`));
  await using _watching = await runOnSave(folder, again, await realpath(out));
  console.error(printable(`alcove: Watching ${quote(folder)}. Press Ctrl+C to stop.`));
  await signalled;
}

/** Throws if the plugin can never load, and adds a warning if that cannot be told. */
async function requireLoadable(archive: Uint8Array, { manifest, warnings }: BuiltPlugin): Promise<void> {
  const { error, unchecked } = (await tryLoading([archive], [manifest])).get(manifest.name) ?? {};
  if (unchecked) warnings.push(oneLine(`It was not checked that the plugin loads: ${unchecked}`));
  if (!error) return;
  const message = `${oneLine(error.message)}\nNothing was written. To pack it without loading it, add --no-run.`;
  throw new AlcoveError((error.code ?? 'LOAD_FAILED') as AlcoveError['code'], message, {
    plugin: manifest.name,
  });
}

export async function pack(folder: string, { out, key, json, minify, run }: Options): Promise<void> {
  if (out !== undefined && !/\.zip$/i.test(out)) throw new Error(`--out ${quote(out)} must end in .zip.`);
  const privateKey = key === undefined ? undefined : await readPrivateKey(key);
  const built = await buildPlugin(folder, { minify });
  const { name, version } = built.manifest;
  const file = out ?? join(folder, `${name.replace('@', '').replace('/', '-')}-${version}.zip`);
  const archive = await archiveOf(built.files, privateKey);
  if (run) await requireLoadable(archive, built);
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, archive);
  await report(built, file, json, privateKey && publicKeyOf(privateKey));
}

export async function keygen(file: string, { json }: Options): Promise<void> {
  const publicKey = await writeKeyPair(file);
  if (json) return printResult({ publicKey, privateKeyFile: file, publicKeyFile: `${file}.pub` });
  console.error(printable(`Keep ${file} secret. Give hosts this public key, which is also in ${file}.pub:`));
  await printResult(publicKey);
}

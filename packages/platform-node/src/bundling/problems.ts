import { messageOf, packageOf, quote } from '@alcove/protocol';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import type { BuildFailure, Location, Message } from 'esbuild';
import { pathOfSource, type Source } from './sources.ts';

/** Marks an error whose text names its file, or has no place to name. esbuild would give it a place in this code. */
export const PLACED = 'alcove-placed';
/** What esbuild says when it has looked on the disk for the files of a computed path. It must tell a plugin nothing. */
export const ON_DISK = 'alcove-on-disk';

export function errorsOf(failure: unknown): Message[] {
  return (failure as Partial<BuildFailure>).errors ?? [];
}

export function placeOf({ file, line, column }: Location, sources: Map<string, Source> | undefined): string {
  const source = sources?.get(pathOfSource(file));
  const found = source?.map ? originalPositionFor(new TraceMap(source.map), { line, column }) : undefined;
  return `in ${quote(pathOfSource(file))}, line ${found?.line ?? line}, column ${(found?.column ?? column) + 1}`;
}

/** The first error of a build or a transform, at its place in the author's own file. */
export function describe(failure: unknown, sources?: Map<string, Source>): string {
  const errors = errorsOf(failure);
  const isOnDisk = ({ id, text, detail }: Message): boolean =>
    id === 'empty-glob' || detail === ON_DISK || /^Could not resolve (require|import)\(/.test(text);
  if (errors.some(isOnDisk))
    return "a `require` computes its path in a way that cannot be followed. Write it as `require('./folder/' + name)`.";
  const [first] = errors;
  if (!first) return messageOf(failure);
  return describeMessage(first, sources);
}

/** An error or a warning, at its place in the author's own file. */
export function describeMessage(message: Message, sources?: Map<string, Source>): string {
  const { location, detail } = message;
  const text = message.text.replaceAll('"plugin:', '"').replace(/"stub:([^"]*)\?[\w-]+"/g, '"$1"');
  if (!location || detail === PLACED) return text;
  return `${placeOf(location, sources)}: ${text}`;
}

/** A warning in a package's file says that the author cannot mend it there. */
export function describeWarning(warning: Message, sources: Map<string, Source>): string {
  const text = describeMessage(warning, sources);
  const name = packageOf(pathOfSource(warning.location?.file ?? ''));
  if (name === undefined) return text;
  return `${text}\n  This is in the package ${quote(name)}. If it works, nothing needs to be done. If not, try another version of it.`;
}

/** What to do about a module that is not there, and that `importer` may be able to do without. */
export function adviceForMissing(specifier: string, importer: string): string {
  // The name may come from any package, and the author may paste the command into a shell.
  const [name] = /^(?:@\w[\w.-]*\/)?\w[\w.-]*(?=\/|$)/.exec(specifier) ?? [];
  const user = packageOf(importer);
  if (user === undefined)
    return name
      ? `Run \`npm install ${name}\`, or remove the import.`
      : 'Correct the path, or remove the import.';
  const mend = name ? `run \`npm install ${name}\`` : 'try another version of it';
  return `If the plugin uses the part of ${quote(user)} that needs it, ${mend}. If not, nothing needs to be done.`;
}

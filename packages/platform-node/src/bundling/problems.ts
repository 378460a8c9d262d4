import { messageOf, quote } from '@alcove/protocol';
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

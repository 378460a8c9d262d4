import { Volume } from 'memfs';
import { ownPath } from '../own-path.ts';
import paths from '../path/index.ts';
import { support } from '../support.ts';
import { type Need, Overlay } from './overlay.ts';

type Operation = (...args: unknown[]) => unknown;

/** What each operation needs to know of the paths that are its first arguments. */
const NEEDS: Record<string, Need[]> = {};
for (const [names, needs] of Object.entries<Need[]>({
  'access exists lchmod lchown mkdir mkdtemp readlink realpath rmdir statfs unlink': ['name'],
  'appendFile chmod chown lstat lutimes open readFile stat truncate utimes writeFile': ['bytes'],
  'opendir readdir': ['names'],
  rm: ['tree'],
  'copyFile link': ['bytes', 'bytes'],
  'cp rename symlink': ['all', 'all'],
}))
  for (const name of names.split(' ')) NEEDS[name] = needs;

const NOT_READ_AHEAD =
  ". A browser finds a file on a server synchronously only if the plugin's code has its path in a string, or the plugin was made by `alcove build`. Otherwise use `fs.promises`.";

export const volume = new Volume();
const overlay = new Overlay(volume);

/** A URL of the plugin's own folder becomes a path, which the volume understands. */
function asPath(given: unknown): unknown {
  const isUrl = typeof (given as URL | undefined)?.href === 'string';
  return (isUrl && ownPath(given as URL)) || given;
}

function absolute(given: unknown): string | undefined {
  if ((given as URL | undefined)?.protocol === 'file:')
    return absolute(decodeURIComponent((given as URL).pathname));
  const text = given instanceof Uint8Array ? Buffer.from(given).toString() : given;
  return typeof text === 'string' && !text.includes('\0') ? paths.resolve('/', text) : undefined;
}

/** Turns URLs among the arguments into paths, and gives the paths that the operation touches. */
function targetsOf(name: string, args: unknown[]): [string, Need][] {
  const needs = NEEDS[name] as Need[];
  const deep =
    (args[1] as { recursive?: boolean } | undefined)?.recursive && /dir$/.test(name) && name !== 'mkdir';
  for (const index of needs.keys()) if (index < args.length) args[index] = asPath(args[index]);
  return needs.flatMap((need, index): [string, Need][] => {
    const relativeTarget = name === 'symlink' && index === 0 && typeof args[0] === 'string';
    const path = relativeTarget
      ? paths.resolve(absolute(args[1]) ?? '/', '..', args[0] as string)
      : absolute(args[index]);
    return path === undefined ? [] : [[path, deep ? 'tree' : need]];
  });
}

function synchronous(name: string, original: Operation): Operation {
  return (...args) => {
    let certain = true;
    try {
      for (const [path, need] of targetsOf(name, args)) certain = overlay.load(path, need) && certain;
      return original.apply(volume, args);
    } catch (error) {
      if (name === 'exists') return false;
      if (!certain && (error as NodeJS.ErrnoException).code === 'ENOENT')
        (error as Error).message += NOT_READ_AHEAD;
      throw error;
    }
  };
}

function withCallback(name: string, original: Operation): Operation {
  return (...args) => {
    const targets = targetsOf(name, args);
    const callback = args.at(-1);
    if (typeof callback !== 'function') return original.apply(volume, args);
    const fail = (error: unknown): void => queueMicrotask(() => callback(name === 'exists' ? false : error));
    const run = (): unknown => {
      try {
        for (const [path, need] of targets) overlay.load(path, need);
      } catch (error) {
        return fail(error);
      }
      return original.apply(volume, args);
    };
    const fetches = support().readEntry
      ? []
      : targets.flatMap(([path, need]) => overlay.fetch(path, need) ?? []);
    return fetches.length === 0 ? run() : void Promise.all(fetches).then(run).catch(fail);
  };
}

/** Descriptors 1 and 2 are the log, as `process.stdout` and `process.stderr` are. */
function writeToLog([fd, data, offset, length]: unknown[]): number | undefined {
  if (fd !== 1 && fd !== 2) return undefined;
  const start = typeof offset === 'number' ? offset : 0;
  const bytes =
    typeof data === 'string'
      ? Buffer.from(data)
      : (data as Uint8Array).subarray(start, typeof length === 'number' ? start + length : undefined);
  (fd === 1 ? process.stdout : process.stderr).write(bytes);
  return bytes.length;
}

// The volume's streams and promises call these functions too, so they are replaced on the volume itself.
const operations = volume as unknown as Record<string, Operation>;
for (const name of Object.keys(NEEDS)) {
  operations[name] = withCallback(name, operations[name] as Operation);
  operations[`${name}Sync`] = synchronous(name, operations[`${name}Sync`] as Operation);
}
for (const name of ['realpath', 'realpathSync'])
  Object.assign(operations[name] as Operation, { native: operations[name] });
const { write, writeSync } = operations as Record<'write' | 'writeSync', Operation>;
operations.writeSync = (...args) => writeToLog(args) ?? writeSync(...args);
operations.write = (...args) => {
  const written = writeToLog(args);
  if (written === undefined) write(...args);
  else queueMicrotask(() => (args.at(-1) as Operation)(null, written, args[1]));
};

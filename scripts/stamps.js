import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

function filesIn(path) {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesIn(join(path, name)));
}

function digestOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesIn)) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

/** Runs `step`, unless the files under `paths` are as they were when it last succeeded. The file `stamp` notes that. */
export function unlessCurrent(stamp, paths, step) {
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digestOf(paths)) return;
  step();
  writeFileSync(stamp, digestOf(paths));
}

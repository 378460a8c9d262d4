/** What `list` gives, for a folder whose paths are all at hand. `prefix` is empty or ends in `/`. */
export function listUnder(prefix: string, paths: Iterable<string>): string[] {
  return [...paths]
    .filter((path) => path.startsWith(prefix))
    .map((path) => path.slice(prefix.length))
    .filter((path) => !/(^|\/)(\.|node_modules\/)/.test(path));
}

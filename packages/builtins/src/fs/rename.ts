/** memfs's entry in a directory. */
interface Link {
  /** The root is its own. */
  parent: Link;
  children: Map<string, Link | undefined>;
  getNode(): { isDirectory(): boolean };
}

function isInside(inner: Link, outer: Link): boolean {
  return inner === outer || (inner.parent !== inner && isInside(inner.parent, outer));
}

/** The code with which a disk would refuse to move `link` into `directory` under `name`, if it would. */
export function refusalOf(link: Link, directory: Link, name: string): string | undefined {
  if (isInside(directory, link)) return 'EINVAL';
  const replaced = directory.children.get(name);
  if (!replaced || replaced === link) return undefined;
  const isDirectory = link.getNode().isDirectory();
  if (!replaced.getNode().isDirectory()) return isDirectory ? 'ENOTDIR' : undefined;
  const hasFiles = [...replaced.children.keys()].some((child) => child !== '.' && child !== '..');
  if (!isDirectory && !isInside(link, replaced)) return 'EISDIR';
  return hasFiles ? 'ENOTEMPTY' : undefined;
}

/** isolated-vm's releases that are safe to use need this. */
const LEAST_NODE = 24;

export function nodeIsAtLeast(major: number, minor = 0): boolean {
  const [ownMajor = 0, ownMinor = 0] = process.versions.node.split('.').map(Number);
  return ownMajor === major ? ownMinor >= minor : ownMajor > major;
}

/** Why this Node cannot run plugins, if it cannot. */
export function unsupportedNode(): string | undefined {
  if (nodeIsAtLeast(LEAST_NODE)) return undefined;
  return `Alcove needs Node ${LEAST_NODE} or later, and this is Node ${process.versions.node}. Upgrade Node, or run \`npm install node@${LEAST_NODE}\` so that your npm scripts use it.`;
}

/** Why this Node cannot debug or profile plugins, if it cannot. On Node 26, isolated-vm's inspector aborts its process. */
export function unsupportedInspector(): string | undefined {
  if (!nodeIsAtLeast(LEAST_NODE + 1)) return unsupportedNode();
  return `Breakpoints and profiles in an isolate need Node ${LEAST_NODE}, because isolated-vm's inspector does not work in Node ${process.versions.node}. Run \`npm install node@${LEAST_NODE}\` so that your npm scripts use it.`;
}

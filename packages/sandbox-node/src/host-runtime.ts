// An old Node loads this to be told that it is too old, so it uses nothing new.

/** The oldest releases under which the network's guards and the async context are tested. */
const OLDEST = { Node: '22.19', Bun: '1.5', Deno: '2.9' };

export interface Runtime {
  name: keyof typeof OLDEST;
  version: string;
}

/** Bun and Deno also give a version of Node, which they imitate. Electron has a real Node in it. */
export function runtimeOf({ bun, deno, node }: NodeJS.ProcessVersions = process.versions): Runtime {
  if (bun) return { name: 'Bun', version: bun };
  return deno ? { name: 'Deno', version: deno } : { name: 'Node', version: node };
}

export function isAtLeast(version: string, least: string): boolean {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  const [leastMajor = 0, leastMinor = 0] = least.split('.').map(Number);
  return major === leastMajor ? minor >= leastMinor : major > leastMajor;
}

/** Why this process cannot be a host, if it cannot. */
export function unsupportedHost(): string | undefined {
  const { name, version } = runtimeOf();
  const { v8, uv } = process.versions;
  if (name === 'Node' && !(v8 && uv && process.release?.name === 'node'))
    return `Alcove's guards are not tested in this runtime. Run the host with Node, Bun or Deno.`;
  // Node 23 lacks some of what was added to both 22 and 24.
  if (isAtLeast(version, OLDEST[name]) && !(name === 'Node' && version.startsWith('23.'))) return undefined;
  if (name !== 'Node')
    return `Alcove needs ${name} ${OLDEST[name]} or later, and this is ${name} ${version}. Upgrade ${name}.`;
  return `Alcove needs Node 24 or later, or Node 22 from ${OLDEST.Node} on, and this is Node ${version}. Upgrade Node, or run \`npm install node@24\` so that your npm scripts use it.`;
}

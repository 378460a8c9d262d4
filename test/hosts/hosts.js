import { findTool } from '../../scripts/tools.js';
import { userEnv } from '../harness/installed.js';

export async function toolPath(name) {
  const path = await findTool(name);
  if (!path) throw new Error(`${name} is missing. \`npm run test:hosts\` installs it.`);
  return path;
}

/** The runtimes that can be a host and no runner. `args` come before a script's path, and `agent` starts its `userAgent`. */
export const HOSTS = [
  { name: 'Bun', agent: 'Bun/', program: await toolPath('bun'), args: [] },
  { name: 'Deno', agent: 'Deno/', program: await toolPath('deno'), args: ['run', '-A'] },
  {
    name: 'Node 22',
    agent: 'Node.js/22',
    program: await toolPath('node22'),
    args: ['--disable-warning=ExperimentalWarning'],
  },
];

/** Without these, Deno looks for a newer release, and Bun may report a crash. */
export const env = { ...userEnv, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };

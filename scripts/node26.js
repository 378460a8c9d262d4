// Runs a script with Node 26, which is also the first `node` on its PATH.
import { spawnSync } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { findTool } from './tools.js';

const node = await findTool('node26');
const version = spawnSync(node, ['--version'], { encoding: 'utf8' }).stdout;
if (!version?.startsWith('v26.')) throw new Error(`${node} is not Node 26.`);
const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
process.exit(spawnSync(node, process.argv.slice(2), { stdio: 'inherit', env }).status ?? 1);

// Runs a script with the Node that started npm, if isolated-vm has a binary for it. Otherwise it runs with this
// Node, which in an npm script is the checkout's own Node 24.
import { spawnSync } from 'node:child_process';

const usersNode = process.env.npm_node_execpath ?? process.execPath;
const version = spawnSync(usersNode, ['--version'], { encoding: 'utf8' }).stdout;
const node = /^v2[46]\./.test(version) ? usersNode : process.execPath;
process.exit(spawnSync(node, process.argv.slice(2), { stdio: 'inherit' }).status ?? 1);

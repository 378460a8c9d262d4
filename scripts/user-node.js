// Runs a script with the Node that started npm, if isolated-vm has a binary for it. Otherwise it runs with this
// Node, which in an npm script is the checkout's own Node 24.
import { spawnSync } from 'node:child_process';

const { npm_node_execpath: usersNode, npm_config_user_agent: agent = '' } = process.env;
const node = usersNode && /\bnode\/v2[46]\./.test(agent) ? usersNode : process.execPath;
process.exit(spawnSync(node, process.argv.slice(2), { stdio: 'inherit' }).status ?? 1);

// Checks that imports between the workspaces run one way.
import { readdirSync, readFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { dirname, join, normalize, sep } from 'node:path';

const NODE = 'node:*';
const SHARED = ['protocol', 'services', 'rpc'];
const BELOW_THE_TOP = [...SHARED, 'plugin', 'host'];

/** What each workspace may import. */
const ALLOWED = {
  protocol: [],
  services: ['protocol'],
  rpc: ['protocol'],
  plugin: SHARED,
  host: SHARED,
  'sandbox-node': ['protocol', 'rpc', 'plugin', NODE],
  'sandbox-iframe': ['protocol', 'rpc', 'plugin'],
  'sandbox-worker': ['protocol', 'sandbox-iframe'],
  'platform-node': ['protocol', 'host', 'sandbox-node', NODE],
  'platform-browser': ['protocol', 'host', 'sandbox-iframe', 'sandbox-worker'],
  views: BELOW_THE_TOP,
  cluster: [...BELOW_THE_TOP, 'platform-node', NODE],
  testing: [...BELOW_THE_TOP, 'platform-node', 'platform-browser'],
  cli: [...BELOW_THE_TOP, 'sandbox-node', 'platform-node', NODE],
};

/** The workspace, or Node, that a specifier reaches. */
function targetOf(specifier, file) {
  if (specifier.startsWith('node:') || builtinModules.includes(specifier)) return NODE;
  if (!specifier.startsWith('.')) return /^(?:bundle:)?@alcove\/([\w-]+)/.exec(specifier)?.[1];
  const [top, workspace] = normalize(join(dirname(file), specifier)).split(sep);
  return top === 'packages' ? workspace : undefined;
}

const problems = [];
for (const workspace of readdirSync('packages')) {
  const allowed = ALLOWED[workspace];
  if (!allowed) problems.push(`packages/${workspace} is not listed in scripts/check-imports.js`);
  const source = join('packages', workspace, 'src');
  for (const name of readdirSync(source, { recursive: true }).filter((entry) => /\.tsx?$/.test(entry))) {
    const file = join(source, name);
    for (const [, specifier] of readFileSync(file, 'utf8').matchAll(
      /\b(?:from|import|require)\s*\(?'([^'\s]+)'/g,
    )) {
      const target = targetOf(specifier, file);
      if (target && target !== workspace && !allowed?.includes(target))
        problems.push(`${file} may not import ${specifier}`);
    }
  }
}
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;

// Checks that imports run one way: between workspaces, between folders and between files. Imports of types count.
import { readdirSync, readFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { posix, sep } from 'node:path';

const NODE = 'node:*';
const SHARED = ['protocol', 'services', 'rpc'];
const BELOW_THE_TOP = [...SHARED, 'plugin', 'host'];

/** What each workspace may import. */
const ALLOWED = {
  protocol: [],
  services: ['protocol'],
  rpc: ['protocol'],
  plugin: SHARED,
  builtins: ['protocol'],
  snippet: ['protocol', 'plugin'],
  host: [...SHARED, 'snippet'],
  'sandbox-node': ['protocol', 'rpc', 'plugin', NODE],
  'sandbox-iframe': ['protocol', 'rpc', 'plugin'],
  'sandbox-worker': ['protocol', 'sandbox-iframe'],
  'platform-node': ['protocol', 'rpc', 'plugin', 'host', 'sandbox-node', NODE],
  'platform-browser': ['protocol', 'host', 'sandbox-iframe', 'sandbox-worker'],
  views: BELOW_THE_TOP,
  installs: BELOW_THE_TOP,
  cluster: [...BELOW_THE_TOP, 'platform-node', NODE],
  testing: [...BELOW_THE_TOP, 'platform-node', 'platform-browser'],
  cli: [...BELOW_THE_TOP, 'sandbox-node', 'platform-node', NODE],
};

/** The path that a specifier reaches, or `NODE`. For another package it is `undefined`. */
function targetOf(specifier, file) {
  if (specifier.startsWith('node:') || builtinModules.includes(specifier)) return NODE;
  if (specifier.startsWith('.')) return posix.join(posix.dirname(file), specifier);
  const [, workspace, path = 'index'] = /^(?:bundle:)?@alcove\/([\w-]+)(?:\/(.+))?/.exec(specifier) ?? [];
  return workspace && `packages/${workspace}/src/${path}.ts`;
}

/** For each file or folder, the ones beside it that it imports from, with one import as an example. */
const neighbours = new Map();

function noteImport(file, target) {
  const [from, to] = [file.split('/'), target.split('/')];
  const depth = from.findIndex((part, index) => part !== to[index]) + 1;
  const [importer, imported] = [from, to].map((parts) => parts.slice(0, depth).join('/'));
  neighbours.set(
    importer,
    (neighbours.get(importer) ?? new Map()).set(imported, `${file} imports ${target}`),
  );
}

const problems = [];
const visited = new Set();

function findCircles(path) {
  const last = path.at(-1);
  const start = path.indexOf(last);
  if (start < path.length - 1) {
    const circle = path.slice(start);
    const examples = circle.slice(1).map((next, index) => neighbours.get(circle[index]).get(next));
    problems.push([`Imports run in a circle: ${circle.join(' → ')}`, ...examples].join('\n  '));
  } else if (!visited.has(last)) {
    visited.add(last);
    for (const next of neighbours.get(last)?.keys() ?? []) findCircles([...path, next]);
  }
}

for (const workspace of readdirSync('packages')) {
  const allowed = ALLOWED[workspace];
  if (!allowed) problems.push(`packages/${workspace} is not listed in scripts/check-imports.js`);
  const source = `packages/${workspace}/src`;
  for (const name of readdirSync(source, { recursive: true }).filter((entry) => /\.tsx?$/.test(entry))) {
    const file = `${source}/${name.replaceAll(sep, '/')}`;
    for (const [, specifier] of readFileSync(file, 'utf8').matchAll(
      /\b(?:from|import|require)\s*\(?'([^'\s]+)'/g,
    )) {
      const target = targetOf(specifier, file);
      if (target !== NODE && !target?.startsWith('packages/')) continue;
      const owner = target === NODE ? NODE : target.split('/')[1];
      if (owner !== workspace && !allowed?.includes(owner))
        problems.push(`${file} may not import ${specifier}`);
      if (target !== NODE) noteImport(file, target);
    }
  }
}
for (const start of neighbours.keys()) findCircles([start]);
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;

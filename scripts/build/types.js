import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { promisify } from 'node:util';

await promisify(execFile)(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json']);

// The workspaces are not published, so the declarations must name each other by path.
for (const name of readdirSync('dist/types', { recursive: true })) {
  const path = join('dist/types', name);
  if (!path.endsWith('.d.ts')) continue;
  const byPath = (_all, workspace, file = '/index') =>
    `'./${relative(dirname(path), resolve('dist/types', workspace, `src${file}`)).replaceAll('\\', '/')}.js'`;
  const text = readFileSync(path, 'utf8').replace(/['"]@alcove\/([\w-]+)(\/[\w/-]+)?['"]/g, byPath);
  writeFileSync(path, text.replace(/(['"]\.[^'"]*)\.tsx?(['"])/g, '$1.js$2'));
}

// The commands that the docs give, each run where no Node 24 is to be found.
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { newFolder, origins, writeFiles } from '../harness/index.js';
import { addTypedPlugin, npm, typedApplication } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { execute } from '../harness/processes.js';
import { env, HOSTS } from './hosts.js';

const ARCHIVE = 'alcove-0.1.0.tgz';
const packed = mkdtempSync(join(tmpdir(), 'alcove-packed-'));
// `prepare` would rebuild dist/ under the other tests.
beforeAll(() => npm(['pack', '--ignore-scripts', '--silent', '--pack-destination', packed], ROOT));
afterAll(() => rmSync(packed, { recursive: true }));

/** The code block that has this title. */
function documented(title) {
  const docs = readFileSync(join(ROOT, 'docs/platforms.md'), 'utf8');
  return new RegExp(`title="${title}"\n(.*?)\`\`\``, 's').exec(docs)[1];
}

async function project(files) {
  const cwd = await writeFiles(newFolder(), files);
  copyFileSync(join(packed, ARCHIVE), join(cwd, ARCHIVE));
  return cwd;
}

async function shell(commands, options) {
  const { code, stdout, stderr } = await execute('/bin/sh', ['-ec', commands], options);
  expect(code, stdout + stderr).toBe(0);
  return stdout + stderr;
}

test.runIf(process.platform === 'linux' && process.arch === 'x64').each(HOSTS)(
  'installed with $name, it runs a TypeScript plugin with storage and requests',
  async ({ name, program, args }) => {
    const manifest =
      name === 'Deno' ? { 'deno.json': documented('deno.json') } : { 'package.json': { type: 'module' } };
    const cwd = await project({ ...manifest, 'host.js': typedApplication(origins.granted) });
    addTypedPlugin(cwd);
    const bin = join(cwd, 'bin');
    mkdirSync(bin);
    symlinkSync(program, join(bin, name.split(' ')[0].toLowerCase()));
    const others = env.PATH.split(delimiter).filter((folder) => !folder.includes('node_modules'));
    await shell(documented(name), {
      cwd,
      env: { ...env, PATH: [bin, ...others].join(delimiter) },
    });
    const { stdout, stderr } = await execute(program, [...args, 'host.js'], {
      cwd,
      env: { ...env, PATH: bin },
    });
    expect(stdout, stderr).toBe('Hello\n');
  },
);

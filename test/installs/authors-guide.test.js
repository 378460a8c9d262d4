// Follows docs/plugin-authors.md and docs/testing.md with the packed alcove, outside the checkout.
import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findTool } from '../../scripts/tools.js';
import { attachDebugger } from '../harness/debugger.js';
import { onTab } from '../harness/dev-page.js';
import { newFolder, writeFiles } from '../harness/index.js';
import { installPacked, userEnv } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { newPage } from '../harness/pages.js';
import { alcove, execute, launch } from '../harness/processes.js';

let installed;
beforeAll(async () => {
  installed = await installPacked();
});
afterAll(() => installed?.remove());

const systemPath = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.startsWith(ROOT))
  .join(delimiter);

/** Only the first `alcove` gets this checkout's Node. All else has the system's, as a user's shell does. */
async function shell(line, cwd) {
  const cli = join(installed.folder, 'node_modules/.bin/alcove');
  const env = { ...userEnv, PATH: systemPath, npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
  const command = line.replace(/^alcove /, () => `"${process.execPath}" "${cli}" `);
  const { code, stdout, stderr } = await execute('sh', ['-c', command], { cwd, env });
  expect(code, `${line}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

/** Does what the guide says on the dev page and in a debugger, on free ports. */
async function tryOnDevPage(cwd) {
  const env = { ...userEnv, PATH: systemPath };
  // In a group of its own, because npm passes no signal on to its script's children.
  const child = launch('npm', ['run', 'debug', '--', '--port', '0', '--inspect-port', '0'], {
    cwd,
    env,
    detached: true,
  });
  let printed = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (printed += text));
  try {
    await expect.poll(() => printed, { timeout: 60_000 }).toContain('Open http');
    const tab = await newPage();
    await tab.goto(/Open (\S+)/.exec(printed)[1]);
    const { field, press } = onTab(tab);
    const shows = (text) =>
      expect.poll(() => tab.getByText(text, { exact: true }).count(), { timeout: 30_000 }).toBe(1);
    await shows('0 words');
    const tools = await attachDebugger(/at (ws:\S+)/.exec(printed)[1]);
    await tools.breakAt('src/index.ts', 'ctx.storage.set');
    await field('Event').fill('note:save');
    await field('Event arguments').fill('"first"');
    await press('Send');
    const pause = await tools.paused();
    expect(await pause.evaluate('words')).toBe(3);
    await pause.resume();
    await shows('3 words');
  } finally {
    process.kill(-child.pid, 'SIGKILL');
  }
}

/** Writes each titled sample and runs each `sh` line, in order. */
async function follow(page, start) {
  let [cwd, output] = [start, ''];
  const text = readFileSync(join(ROOT, 'docs', page), 'utf8');
  for (const [, file, body] of text.matchAll(/^```\w+(?: title="(.+)")?\n([\s\S]*?)^```/gm)) {
    if (file) await writeFiles(cwd, { [file]: body });
    else {
      for (const line of body.trim().split('\n')) {
        if (line.startsWith('cd ')) cwd = join(cwd, line.slice(3));
        else if (line === 'npm run debug') await tryOnDevPage(cwd);
        else output = await shell(line, cwd);
      }
    }
  }
  return { cwd, output };
}

test('the guides lead from init, past a breakpoint, to a signed archive that runs, tested on Node and in a browser', async () => {
  const { cwd, output } = await follow('plugin-authors.md', newFolder());
  expect(output).toBe('2\n');
  expect(readFileSync(join(cwd, '.vscode/launch.json'), 'utf8')).toContain('ws://127.0.0.1:9229/word-count');

  await follow('testing.md', cwd);
  await shell('npx alcove pack --out plugin.zip && npm run check', cwd);
  expect(await shell('npm test', cwd)).toMatch(/3 passed/);

  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const tools = ['@vitest/browser-playwright', 'playwright'].map(
    (name) => `${name}@${devDependencies[name]}`,
  );
  await shell(`npm install --save-dev ${tools.join(' ')}`, cwd);
  const launchOptions = {
    executablePath: await findTool('chromium'),
    args: ['--disable-background-networking'],
  };
  await writeFiles(cwd, {
    'vitest.config.js': `import { playwright } from '@vitest/browser-playwright';
      const provider = playwright(${JSON.stringify({ launchOptions })});
      export default { test: { browser: { enabled: true, headless: true, provider, instances: [{ browser: 'chromium' }] } } };`,
  });
  expect(await shell('npx vitest run anywhere', cwd)).toMatch(/1 passed/);
});

async function application(kind) {
  const folder = newFolder();
  await shell(`alcove init . --host ${kind} --alcove "${installed.tarball}"`, folder);
  await shell('npm install', folder);
  return folder;
}

test('the Node application from init greets', async () => {
  expect(await shell('npm start', await application('node'))).toContain('Hello, you!');
});

test.each(['react', 'vue'])(
  "the %s application from init shows its plugin's view under a path, or its error",
  async (kind) => {
    const root = await application(kind);
    expect(readFileSync(join(root, 'README.md'), 'utf8')).toContain('npm run build -- --base /sub/');
    await shell('npm run build -- --base /sub/', root);
    const server = await (await import('vite')).preview({
      root,
      base: '/sub/',
      configFile: false,
      preview: { host: '127.0.0.1', port: 0 },
    });
    try {
      const tab = await newPage();
      await tab.goto(server.resolvedUrls.local[0]);
      await expect.poll(() => tab.getByText('Hello, you!').count(), { timeout: 30_000 }).toBe(1);
      await writeFiles(root, {
        'dist/plugins/greeter/index.js': 'export function initialize() { const = 1; }',
      });
      await tab.reload();
      await expect
        .poll(() => tab.getByRole('alert').allTextContents(), { timeout: 30_000 })
        .toEqual([expect.stringContaining('index.js:1')]);
    } finally {
      await server.close();
    }
  },
);

test('init leaves a folder that holds files alone', async () => {
  const folder = await writeFiles(newFolder(), { 'plugin.json': 'mine' });
  expect(await alcove(['init', folder])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is not empty'),
  });
  expect(readdirSync(folder)).toEqual(['plugin.json']);
});

// Follows docs/plugin-authors.md and docs/testing.md with the packed alcove, outside the checkout.
import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { findTool } from '../../scripts/tools.js';
import { newFolder, writeFiles } from '../harness/index.js';
import { installPacked, userEnv } from '../harness/installed.js';
import { ROOT } from '../harness/node.js';
import { newPage } from '../harness/pages.js';
import { alcove, execute } from '../harness/processes.js';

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

/** Writes each titled sample and runs each `sh` line, in order. */
async function follow(page, start) {
  let [cwd, output] = [start, ''];
  const text = readFileSync(join(ROOT, 'docs', page), 'utf8');
  for (const [, file, body] of text.matchAll(/^```\w+(?: title="(.+)")?\n([\s\S]*?)^```/gm)) {
    if (file) await writeFiles(cwd, { [file]: body });
    else {
      for (const line of body.trim().split('\n')) {
        if (line.startsWith('cd ')) cwd = join(cwd, line.slice(3));
        else output = await shell(line, cwd);
      }
    }
  }
  return { cwd, output };
}

test('the guides lead from init to a signed archive that runs, tested on Node and in a browser', async () => {
  const { cwd, output } = await follow('plugin-authors.md', newFolder());
  expect(output).toBe('2\n');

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

test.each(['react', 'vue'])("the %s application from init shows its plugin's view", async (kind) => {
  const root = await application(kind);
  await shell('npm run build', root);
  const server = await (await import('vite')).preview({
    root,
    configFile: false,
    preview: { host: '127.0.0.1', port: 0 },
  });
  try {
    const tab = await newPage();
    await tab.goto(server.resolvedUrls.local[0]);
    await expect.poll(() => tab.getByText('Hello, you!').count(), { timeout: 30_000 }).toBe(1);
  } finally {
    await server.close();
  }
});

test('init leaves a folder that holds files alone', async () => {
  const folder = await writeFiles(newFolder(), { 'plugin.json': 'mine' });
  expect(await alcove(['init', folder])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is not empty'),
  });
  expect(readdirSync(folder)).toEqual(['plugin.json']);
});

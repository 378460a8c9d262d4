// Finds, and where it can installs, the programs that the tests need.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const TOOLS = {
  chromium: {
    variable: 'CHROME_PATH',
    commands: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    debian: 'chromium',
    download: ['node_modules/playwright/cli.js', 'install', 'chromium'],
    downloaded: async () => (await import('playwright')).chromium.executablePath(),
    advice: 'npx playwright install --with-deps chromium',
  },
  redis: { variable: 'REDIS_SERVER_PATH', commands: ['redis-server'], debian: 'redis-server' },
  firefox: { variable: 'FIREFOX_PATH', commands: ['firefox', 'firefox-esr'], debian: 'firefox-esr' },
  webkit: { variable: 'WEBKIT_DRIVER_PATH', commands: ['WebKitWebDriver'], debian: 'webkit2gtk-driver' },
  xvfb: { variable: 'XVFB_PATH', commands: ['Xvfb'], debian: 'xvfb' },
};

export async function findTool(name) {
  const { variable, commands, downloaded } = TOOLS[name];
  const chosen = process.env[variable];
  if (chosen && !existsSync(chosen)) throw new Error(`${variable} is ${chosen}, and there is no such file.`);
  const onPath = commands.flatMap((command) =>
    (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, command)),
  );
  return chosen || onPath.find(existsSync) || [await downloaded?.()].find((path) => path && existsSync(path));
}

export async function ensureTool(name) {
  if (await findTool(name)) return;
  const { variable, debian, download, advice = `sudo apt-get install ${debian}` } = TOOLS[name];
  const options = { stdio: ['ignore', 2, 2], env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  if (process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')) {
    spawnSync('apt-get', ['update', '-qq'], options);
    spawnSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', debian], options);
  }
  if (download && !(await findTool(name))) spawnSync(process.execPath, download, options);
  if (await findTool(name)) return;
  console.error(`The tests need ${name}. Run \`${advice}\`, or set ${variable} to its executable.`);
  process.exit(1);
}

// Finds, and where it can installs, the programs that the tests need.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const { platform, arch } = process;
/** The names under which the `node` package publishes each system's binary. */
const NODE = `node-${platform === 'darwin' && arch === 'arm64' ? 'bin-' : ''}${platform.replace('32', '')}-${arch}`;

/** Each program gets a folder of its own, so that it is not on the PATH of npm's scripts. */
const folderFor = (name) => fileURLToPath(new URL(`../node_modules/.${name}`, import.meta.url));

function fromCondaForge(name, version, executable) {
  const folder = folderFor(`conda-${name}-${version}`);
  const args = [
    'create',
    '-qy',
    '-p',
    folder,
    '--override-channels',
    '-c',
    'conda-forge',
    `${name}=${version}`,
  ];
  return { args, path: join(folder, executable) };
}

function fromNpm(tool, name, version, executable) {
  const folder = folderFor(`${tool}-${version}`);
  return {
    variable: `${tool.toUpperCase()}_PATH`,
    commands: [],
    download: ['npm', 'install', '--no-audit', '--prefix', folder, `${name}@${version}`],
    downloaded: () => join(folder, 'node_modules', name, executable),
  };
}

const TOOLS = {
  chromium: {
    variable: 'CHROME_PATH',
    commands: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'],
    debian: 'chromium',
    download: [process.execPath, 'node_modules/playwright/cli.js', 'install', 'chromium'],
    downloaded: async () => (await import('playwright')).chromium.executablePath(),
    advice: 'npx playwright install --with-deps chromium',
  },
  // Not from conda-forge, whose Node 26 is built without `Temporal`.
  node26: { ...fromNpm('node26', NODE, '26.15.1', 'bin/node'), advice: 'nvm install 26' },
  // The oldest releases that `host-runtime.ts` accepts.
  node22: {
    ...fromNpm('node22', NODE, '22.19.0', 'bin/node'),
    conda: fromCondaForge('nodejs', '22.19.0', 'bin/node'),
    advice: 'nvm install 22',
  },
  bun: { ...fromNpm('bun', 'bun', '1.5.0', 'bin/bun.exe'), advice: 'npm install --global bun' },
  deno: { ...fromNpm('deno', 'deno', '2.9.6', 'deno'), advice: 'npm install --global deno' },
  // Alcove finds it on PATH alone, so no variable can name it.
  bubblewrap: { commands: ['bwrap'], debian: 'bubblewrap', only: 'linux' },
  redis: { variable: 'REDIS_SERVER_PATH', commands: ['redis-server'], debian: 'redis-server' },
  firefox: { variable: 'FIREFOX_PATH', commands: ['firefox', 'firefox-esr'], debian: 'firefox-esr' },
  webkit: { variable: 'WEBKIT_DRIVER_PATH', commands: ['WebKitWebDriver'], debian: 'webkit2gtk-driver' },
  xvfb: { variable: 'XVFB_PATH', commands: ['Xvfb'], debian: 'xvfb' },
};

export async function findTool(name) {
  const { variable, commands, conda, downloaded } = TOOLS[name];
  const chosen = variable && process.env[variable];
  if (chosen && !existsSync(chosen)) throw new Error(`${variable} is ${chosen}, and there is no such file.`);
  const onPath = commands.flatMap((command) =>
    (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, command)),
  );
  return (
    chosen ||
    onPath.find(existsSync) ||
    [conda?.path, await downloaded?.()].find((path) => path && existsSync(path))
  );
}

async function missingOf(names) {
  const needed = names.filter((name) => (TOOLS[name].only ?? platform) === platform);
  const found = await Promise.all(needed.map(findTool));
  return needed.filter((_name, index) => !found[index]);
}

export async function ensureTools(names) {
  const options = { stdio: ['ignore', 2, 2], env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  const packages = (await missingOf(names)).flatMap((name) => TOOLS[name].debian ?? []);
  if (packages.length > 0 && process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')) {
    spawnSync('apt-get', ['update', '-qq'], options);
    spawnSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...packages], options);
  }
  // Without micromamba this does nothing, and the download below takes its place.
  for (const { args } of (await missingOf(names)).flatMap((name) => TOOLS[name].conda ?? []))
    spawnSync('micromamba', args, options);
  for (const name of await missingOf(names)) {
    const { download } = TOOLS[name];
    if (download) spawnSync(download[0], download.slice(1), options);
  }
  const missing = await missingOf(names);
  for (const name of missing) {
    const { variable, debian, advice = `sudo apt-get install ${debian}` } = TOOLS[name];
    const otherwise = variable ? `, or set ${variable} to its executable` : '';
    console.error(`The tests need ${name}. Run \`${advice}\`${otherwise}.`);
  }
  if (missing.length > 0) process.exit(1);
}

// Drives WebKitGTK over WebDriver, on a display of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findTool } from '../../scripts/tools.js';
import { freePort } from './ports.js';

export async function launchWebKit() {
  const home = mkdtempSync(join(tmpdir(), 'alcove-webkit-'));
  const display = spawn(await findTool('xvfb'), ['-displayfd', '1', '-screen', '0', '1280x1024x24'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const [number] = await once(display.stdout, 'data');
  const port = await freePort();
  const driver = spawn(await findTool('webkit'), [`--port=${port}`], {
    // A group of its own, so that the browser's processes can be ended with it.
    detached: true,
    stdio: 'ignore',
    env: {
      ...process.env,
      HOME: home,
      DISPLAY: `:${Number.parseInt(number, 10)}`,
      NO_AT_BRIDGE: '1',
      // Xvfb has no GPU, and WebKit's compositor thread can crash in Mesa's software driver (22.3), which
      // ends the page. With this there is no such thread.
      WEBKIT_DISABLE_COMPOSITING_MODE: '1',
    },
  });
  const close = () => {
    process.off('exit', close);
    process.kill(-driver.pid, 'SIGKILL');
    display.kill();
    rmSync(home, { recursive: true, force: true, maxRetries: 3 });
  };
  process.on('exit', close);

  const send = async (path, body, method = body ? 'POST' : 'GET') => {
    const init = { method, body: JSON.stringify(body) };
    const { value } = await (await fetch(`http://127.0.0.1:${port}${path}`, init)).json();
    if (value?.error) throw new Error(`WebKit: ${value.error}: ${value.message}`);
    return value;
  };
  // The driver does not say when it listens.
  while (!(await send('/status').catch(() => {}))) {
    if (driver.exitCode !== null) throw new Error(`WebKitWebDriver exited with ${driver.exitCode}.`);
    await sleep(20);
  }
  const { sessionId } = await send('/session', { capabilities: {} });
  const command = (name, ...rest) => send(`/session/${sessionId}/${name}`, ...rest);
  return { command, goto: (url) => command('url', { url }), close };
}

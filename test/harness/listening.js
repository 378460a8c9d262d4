import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from './node.js';
import { launch } from './processes.js';

/** Starts `alcove serve` or `alcove dev` on a free port. `stop` resolves to the exit code. */
export async function listening(args, cwd) {
  const child = launch(process.execPath, [join(ROOT, 'dist/node/cli.js'), ...args, '--port', '0'], { cwd });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => {
      output += chunk;
    });
  await expect.poll(() => output, { timeout: 30_000 }).toMatch(/http:\/\/127\.0\.0\.1:\d+\//);
  const [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(output);
  return {
    url,
    output: () => output,
    /** `fetch` would not send a Host header of the test's choosing. */
    async status(path, options) {
      const [response] = await once(
        request(url + path, { ...options, agent: false }).end(options?.body),
        'response',
      );
      response.destroy();
      return response.statusCode;
    },
    async stop() {
      child.kill('SIGTERM');
      return (await once(child, 'close'))[0];
    },
  };
}

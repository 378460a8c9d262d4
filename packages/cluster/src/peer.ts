// Loads the optional peers. `package.json` accepts any version of them, so that Alcove installs beside an application's
// own, and the versions are checked here.
import { AlcoveError } from '@alcove/protocol';
import { isOlder } from '@alcove/protocol/peer-versions';

/**
 * Accepts `least`, and later versions of the same major version. It also accepts a version that could not be read,
 * because an application's bundler may have left a package's code within reach and not its `package.json`.
 */
function assertVersion(name: string, least: string, found: string | undefined): void {
  const major = Number.parseInt(least, 10);
  if (found === undefined || (Number.parseInt(found, 10) === major && !isOlder(found, least))) return;
  throw new AlcoveError(
    'VERSION_MISMATCH',
    `\`alcove/cluster\` needs ${name} ^${least}, and found ${found}. Run \`npm install ${name}@${major}\`.`,
  );
}

function explainMissing(error: NodeJS.ErrnoException): never {
  if (error?.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  throw new Error('`alcove/cluster` needs two more packages. Run `npm install bullmq@6 ioredis@6`.');
}

export async function loadBullMq(): Promise<typeof import('bullmq')> {
  const manifest = await import('bullmq/package.json', { with: { type: 'json' } }).catch(() => undefined);
  assertVersion('bullmq', '6.7.12', manifest?.default?.version);
  return import('bullmq').catch(explainMissing);
}

export async function loadIoRedis(): Promise<typeof import('ioredis')> {
  const manifest = await import('ioredis/package.json', { with: { type: 'json' } }).catch(() => undefined);
  assertVersion('ioredis', '6.2.0', manifest?.default?.version);
  return import('ioredis').catch(explainMissing);
}

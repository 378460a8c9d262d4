import { Host } from '@alcove/platform-node';
import type { Command } from 'commander';
import { parsePort } from '../address.ts';
import { type AllowOptions, grantOf, withAllowOptions } from '../allow.ts';
import { debuggingOf, type InspectOptions, inspectOption, inspectPortOption } from '../debugging.ts';
import { type InstancesOptions, instancesOption } from '../instances.ts';
import { examples, stderrLogger } from '../output.ts';
import { startPlugins } from '../start.ts';
import { type TrustOptions, trustedKeysOf, withTrustOption } from '../trust.ts';

interface ServeOptions extends AllowOptions, TrustOptions, InstancesOptions, InspectOptions {
  host: string;
  port: number;
}

async function serve(plugins: string, options: ServeOptions): Promise<void> {
  const { serveUntilSignal } = await import('../http-server.ts');
  const { allow = [] } = options;
  // Routes are what this command is for, so they are granted unless --allow narrows them.
  const routes = allow.some((item) => item.startsWith('routes=')) ? [] : ['routes'];
  const grant = grantOf({ ...options, allow: [...allow, ...routes] });
  const debugging = await debuggingOf(options);
  await using host = new Host({
    ...(debugging && { sandboxes: [debugging.sandbox], stacks: true }),
    grant,
    trustedKeys: await trustedKeysOf(options),
    instances: options.instances,
    logger: stderrLogger,
    onError: 'skip',
  });
  await using _detaching = debugging;
  await startPlugins(host, plugins, (names) => debugging?.announce(names));
  await serveUntilSignal({
    // Node takes an empty address to mean every interface.
    hostname: options.host || '127.0.0.1',
    port: options.port,
    graceMs: 5000,
    answer: host.fetch,
    onListening: (url) => console.log(`Listening on ${url}`),
  });
}

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .description("answer HTTP requests from plugins' routes")
    .argument('<plugins>', 'a plugin, an archive, a folder of plugins, or a glob')
    .option('-p, --port <port>', 'the port, or 0 for a free one', parsePort, 3000)
    .option('--host <address>', 'the address to listen on', '127.0.0.1');
  withTrustOption(withAllowOptions(command))
    .addOption(instancesOption())
    .addOption(inspectOption('let a debugger attach'))
    .addOption(inspectPortOption())
    .addHelpText(
      'after',
      examples('serve ./plugins', "serve api.zip --port 8080 --allow storage --allow 'routes=/api/*'"),
    )
    .action(serve);
}

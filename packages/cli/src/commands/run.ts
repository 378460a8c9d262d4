import { readFile } from 'node:fs/promises';
import { decodeText } from '@alcove/host';
import { holdSchedules } from '@alcove/host/for-tools';
import { Host } from '@alcove/platform-node';
import { messageOf, quote } from '@alcove/protocol';
import type { Command } from 'commander';
import { type AllowOptions, grantOf, withAllowOptions } from '../allow.ts';
import { debuggingOf, type InspectOptions, inspectOption, inspectPortOption } from '../debugging.ts';
import { type InstancesOptions, instancesOption } from '../instances.ts';
import { printResult, stderrLogger } from '../output.ts';
import { profilingOf } from '../profiling/profiling.ts';
import { startPlugins } from '../start.ts';
import { type TrustOptions, trustedKeysOf, withTrustOption } from '../trust.ts';

const EXAMPLES = `
An argument is JSON if it parses, and otherwise a string. @file is that file's text.

Examples:
  alcove run ./plugins markdown.render @README.md
  alcove run './plugins/*' words.count '{"min":2}' --allow storage --allow 'hooks.on=note:*'`;

async function parseArgument(argument: string): Promise<unknown> {
  if (argument.startsWith('@') && argument.length > 1) {
    const path = argument.slice(1);
    try {
      return decodeText(await readFile(path));
    } catch (error) {
      const absent = (error as NodeJS.ErrnoException).code === 'ENOENT';
      throw new Error(
        `${quote(path)} cannot be read: ${absent ? 'no such file. To pass text that starts with @, write it as a JSON string.' : messageOf(error)}`,
      );
    }
  }
  try {
    return JSON.parse(argument);
  } catch {
    return argument;
  }
}

async function run(
  plugins: string,
  command: string,
  args: string[],
  options: AllowOptions & TrustOptions & InstancesOptions & InspectOptions & { cpuProf?: string },
): Promise<void> {
  const values = await Promise.all(args.map(parseArgument));
  const debugging = await debuggingOf(options);
  await using profiling = await profilingOf(options);
  const sandbox = debugging?.sandbox ?? profiling?.sandbox;
  await using host = new Host({
    ...(sandbox && { sandboxes: [sandbox] }),
    // Taking stacks would be part of the profile.
    stacks: !profiling,
    grant: grantOf(options),
    trustedKeys: await trustedKeysOf(options),
    instances: options.instances,
    logger: stderrLogger,
    onError: 'skip',
  });
  await using _detaching = debugging;
  // A scheduled run that began now would be cut short when the command has answered.
  holdSchedules(host);
  await startPlugins(host, plugins, async (names) => {
    debugging?.announce(names);
    await debugging?.waitForDebugger();
  });
  await printResult(await host.commands.run(command, ...values));
}

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('start plugins, run one command and print its result')
    .argument('<plugins>', 'a plugin, an archive, a folder of plugins, or a glob')
    .argument('<command>', "the command's id")
    .argument('[args...]', 'its arguments');
  withTrustOption(withAllowOptions(command))
    .addOption(instancesOption())
    .addOption(inspectOption('wait for a debugger').conflicts('cpuProf'))
    .addOption(inspectPortOption().conflicts('cpuProf'))
    .option('--cpu-prof <file>', "write a .cpuprofile of the plugins' code")
    .addHelpText('after', EXAMPLES)
    .action(run);
}

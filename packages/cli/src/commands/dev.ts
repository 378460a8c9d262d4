import { type Command, Option } from 'commander';
import { parsePort } from '../address.ts';
import { withAllowOptions } from '../allow.ts';
import { inspectOption, inspectPortOption } from '../debugging.ts';
import { SANDBOXES } from '../dev/messages.ts';
import { examples } from '../output.ts';

export function addDev(program: Command): void {
  const command = program
    .command('dev')
    .description('run a plugin, rebuild it on save, and play its application on a page')
    .argument('[dir]', "the plugin's folder", '.')
    .option('-p, --port <port>', 'the port on 127.0.0.1, or 0 for a free one', parsePort, 4100)
    .addOption(
      new Option(
        '--sandbox <kind>',
        'where it runs (default: iframe if it requests dom, or else isolate)',
      ).choices(SANDBOXES),
    )
    .option(
      '--with <plugins>',
      'also start these, such as its dependencies (repeatable)',
      (item, all: string[] = []) => [...all, item],
    );
  command.option(
    '--services <file>',
    "stand-ins for the application's services, which run outside the sandbox",
  );
  withAllowOptions(command)
    .addOption(inspectOption('let a debugger pause the plugin'))
    .addOption(inspectPortOption())
    .addHelpText(
      'after',
      `\nWithout --allow, it grants all that the manifest requests.\n${examples('dev', 'dev --services test/services.ts --inspect', 'dev --sandbox worker', 'dev --allow-all --allow network=http://127.0.0.1:3000', 'dev plugins/chart --allow views --with plugins/markdown')}`,
    )
    .action(async (folder, options) => (await import('../dev/dev.ts')).dev(folder, options));
}

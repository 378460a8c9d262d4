import type { Command } from 'commander';
import { examples } from '../output.ts';

const actions = () => import('../building/actions.ts');

export function addAuthoring(program: Command): void {
  program
    .command('build')
    .description('bundle a plugin into one module, with a source map, its assets and their hashes')
    .argument('[dir]', "the plugin's folder", '.')
    .option('-o, --out <dir>', 'where to write it (default: dist in that folder)')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('build', 'build plugins/chart --out public/chart'))
    .action(async (folder, options) => (await actions()).build(folder, options));
  program
    .command('keygen')
    .description('make a key pair for signing')
    .argument('[file]', 'for the private key; the public one goes in <file>.pub', 'alcove.key')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('keygen', 'keygen ~/keys/plugins.key'))
    .action(async (file, options) => (await actions()).keygen(file, options));
  program
    .command('pack')
    .description('build a plugin into a reproducible .zip')
    .argument('[dir]', "the plugin's folder", '.')
    .option('--key <file>', 'sign it with this private key')
    .option('-o, --out <file>', 'where to write it (default: <name>-<version>.zip in that folder)')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('pack --key alcove.key', 'pack plugins/chart --out chart.zip'))
    .action(async (folder, options) => (await actions()).pack(folder, options));
}

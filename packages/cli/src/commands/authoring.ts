import { type Command, Option } from 'commander';
import { examples } from '../output.ts';

const actions = () => import('../building/actions.ts');

export function addAuthoring(program: Command): void {
  program
    .command('init')
    .description('make a plugin with a command, a view and a test, or an application that runs plugins')
    .argument('<dir>', 'a new or empty folder')
    .addOption(new Option('--host <kind>', 'make an application').choices(['node', 'react', 'vue']))
    .option(
      '--alcove <spec>',
      'what to depend on, such as ^0.1.0 or a tarball (default: a copy of this alcove)',
    )
    .addHelpText('after', examples('init word-count', 'init my-app --host react'))
    .action(async (folder, options) => (await import('../init/init.ts')).init(folder, options));
  program
    .command('build')
    .description('bundle a plugin into one module, with a source map, its assets and their hashes')
    .argument('[dir]', "the plugin's folder", '.')
    .option('-o, --out <dir>', 'where to write it (default: dist in that folder)')
    .option('--minify', 'make the module smaller; stacks still name the sources')
    .option('-w, --watch', 'build again on each save, until stopped')
    .option('--json', 'print the result as JSON')
    .addHelpText(
      'after',
      examples('build', 'build --minify', 'build plugins/chart --out public/chart --watch'),
    )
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
    .description('build a plugin into a reproducible .zip, and check that it loads')
    .argument('[dir]', "the plugin's folder", '.')
    .option('--key <file>', 'sign it with this private key')
    .option('-o, --out <file>', 'where to write it (default: <name>-<version>.zip in that folder)')
    .option('--minify', 'make the module smaller; stacks still name the sources')
    .option('--no-run', 'do not load it in a sandbox first')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples('pack --key alcove.key', 'pack plugins/chart --out chart.zip'))
    .action(async (folder, options) => (await actions()).pack(folder, options));
}

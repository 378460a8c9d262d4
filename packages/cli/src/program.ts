import { Command } from 'commander';
import { version } from '../../../package.json';
import { addAuthoring } from './commands/authoring.ts';
import { addDev } from './commands/dev.ts';
import { addInspecting } from './commands/inspecting.ts';
import { addRun } from './commands/run.ts';
import { addServe } from './commands/serve.ts';
import { addWorker } from './commands/worker.ts';
import { describeFailure } from './output.ts';

export async function main(argv: string[]): Promise<void> {
  // A reader that has had enough, such as `head`, is no failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));
  const program = new Command('alcove')
    .description('Run plugins that you do not trust.')
    .version(version)
    .showHelpAfterError('Add --help for the usage.');
  addAuthoring(program);
  addDev(program);
  addInspecting(program);
  addRun(program);
  addServe(program);
  addWorker(program);
  try {
    await program.parseAsync(argv);
  } catch (error) {
    console.error(`alcove: ${describeFailure(error)}`);
    process.exitCode = 1;
  }
}

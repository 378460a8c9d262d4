import { styleText } from 'node:util';
import type { Manifest } from '@alcove/protocol';
import type { Command } from 'commander';
import { examples, oneLine, printResult } from '../output.ts';
import { contributionsOf, dependenciesOf, requestsOf } from '../plain-words.ts';
import type { SurveyOptions } from '../survey.ts';
import { withTrustOption } from '../trust.ts';

function addSurvey(
  program: Command,
  name: string,
  description: string,
  details: (manifest: Manifest) => string[],
): Command {
  const command = program
    .command(name)
    .description(description)
    .argument('<plugins...>', 'plugins, archives, folders of plugins, or globs')
    .option('--host-version <version>', "check each manifest's engines.host against this")
    .option('--json', 'print { plugins, problems }');
  return withTrustOption(command)
    .addHelpText(
      'after',
      examples(`${name} ./plugins`, `${name} chart-1.0.0.zip --trust alcove.key.pub --json`),
    )
    .action(async (sources: string[], options: SurveyOptions & { json?: boolean }) => {
      const { plugins, problems, unchecked } = await (await import('../survey.ts')).survey(sources, options);
      if (problems.length > 0) process.exitCode = 1;
      if (options.json) return printResult({ plugins, problems, unchecked });
      for (const manifest of plugins) {
        const state = manifest.enabled ? (manifest.lazy ? ' (lazy)' : '') : ' (disabled)';
        console.log(`${styleText('bold', manifest.name)} ${manifest.version}${state}`);
        for (const line of [...dependenciesOf(manifest), ...details(manifest)])
          console.log(`  ${oneLine(line)}`);
      }
      for (const { plugin, message } of unchecked ?? [])
        console.error(oneLine(`alcove: It was not checked that ${plugin} loads: ${message}`));
      if (unchecked) console.error('alcove: Only modules were run, and no `initialize` or `activate`.');
      for (const { plugin, code, message } of problems)
        console.error(
          `${styleText('red', code, { stream: process.stderr })} ${oneLine(`${plugin}: ${message}`)}`,
        );
    });
}

export function addInspecting(program: Command): void {
  addSurvey(program, 'check', 'validate plugins, and say what they ask for', requestsOf).option(
    '--run',
    'also load each once, in a sandbox with nothing granted',
  );
  addSurvey(program, 'list', 'show plugins in starting order, with what they contribute', contributionsOf);
}

import { plan } from '@alcove/host/lifecycle/plan';
import { Host, type Manifest } from '@alcove/platform-node';
import { AlcoveError, quote } from '@alcove/protocol';
import { grantOf } from './allow.ts';
import { tryLoading } from './trial.ts';
import { type TrustOptions, trustedKeysOf } from './trust.ts';

export interface Problem {
  plugin: string;
  code: string;
  message: string;
}

export interface SurveyOptions extends TrustOptions {
  hostVersion?: string;
  run?: boolean;
}

export interface Survey {
  plugins: Manifest[];
  problems: Problem[];
  /** With `run`: the plugins of which it cannot be said whether they load. */
  unchecked?: Omit<Problem, 'code'>[] | undefined;
}

/** Reads plugins as a host does, and starts none. They come in the order in which they would start. */
export async function survey(sources: string[], options: SurveyOptions): Promise<Survey> {
  const trustedKeys = await trustedKeysOf(options);
  await using host = new Host({
    grant: grantOf({ allowAll: true }),
    trustedKeys,
    version: options.hostVersion,
    onError: 'skip',
  });
  const failed: { plugin: string; error: Error & { code?: string; problems?: string[] } }[] = [];
  for (const source of sources) {
    const result = await host.loadPlugins(source);
    failed.push(...result.failed);
    if (result.ok.length + result.failed.length === 0)
      failed.push({
        plugin: source,
        error: new AlcoveError('NOT_FOUND', `${quote(source)} matches no plugin.`),
      });
  }
  const loaded = host.plugins.list();
  const { order, obstacles } = plan(
    loaded.filter(({ manifest }) => manifest.enabled),
    (name) => {
      const disabled = host.plugins.get(name);
      return disabled && { manifest: disabled.manifest, obstacle: 'is disabled' };
    },
  );
  for (const [{ name }, error] of obstacles) failed.push({ plugin: name, error });
  const plugins = [...new Set([...order, ...loaded])].map(({ manifest }) => manifest);
  const trials = options.run ? [...(await tryLoading(sources, plugins))] : undefined;
  for (const [plugin, { error }] of trials ?? []) if (error) failed.push({ plugin, error });
  return {
    plugins,
    unchecked: trials?.flatMap(([plugin, { unchecked }]) =>
      unchecked ? [{ plugin, message: unchecked }] : [],
    ),
    problems: failed.flatMap(({ plugin, error }) =>
      (error.problems ?? [error.message]).map((message) => ({
        plugin,
        code: error.code ?? 'LOAD_FAILED',
        message,
      })),
    ),
  };
}

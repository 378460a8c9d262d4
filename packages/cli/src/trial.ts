import { OriginList } from '@alcove/host/capabilities/origins';
import { tryModules } from '@alcove/host/for-tools';
import { Host, type Manifest, type PluginSource, type RefusalEvent } from '@alcove/platform-node';
import { AlcoveError, quote } from '@alcove/protocol';

/** What came of loading a plugin once. With neither field, it loads. */
export interface Trial {
  /** Why it can never load. */
  error?: Error & { code?: string };
  /** Why nothing can be said. */
  unchecked?: string;
}

/** An application may allow more memory than the default. A module that waits for ever should not hold up its author. */
const LIMITS = { memoryMb: 512, callMs: 10_000 };

/** What a browser's worker has, and an isolate does not. */
const WORKER_GLOBAL =
  /ReferenceError: (location|indexedDB|IDB\w+|importScripts|XMLHttpRequest|EventSource|BroadcastChannel|FileReader\w*|Offscreen\w+|Image(Data|Bitmap)|createImageBitmap|Path2D|DOM(Matrix|Point|Rect)\w*|FontFace|WebGL\w+|GPU\w+|(Audio|Video)(En|De)coder|requestAnimationFrame|postMessage) is not defined/;
const DOCUMENT_GLOBAL = /ReferenceError: (window|document|HTML\w*Element|customElements) is not defined/;
/** These fail in the same way with a document. */
const WRONG_EXPORTS = /does not provide an export named|exports no plugin/;

function isRequested({ capabilities }: Manifest, { capability, target }: RefusalEvent): boolean {
  if (capability !== 'network' && capability !== 'imports') return false;
  return URL.canParse(target) && new OriginList(capabilities[capability]).has(new URL(target));
}

function judge(manifest: Manifest, error: Error, refusals: RefusalEvent[]): Trial {
  if (WRONG_EXPORTS.test(error.message)) return { error };
  const refusal = refusals.find((event) => event.plugin === manifest.name && isRequested(manifest, event));
  if (refusal)
    return {
      unchecked: `it needs a grant of \`${refusal.capability}\` for ${quote(refusal.target)} to load.`,
    };
  if (manifest.capabilities.dom)
    return { unchecked: `it may need its document to load. Without one: ${error.message}` };
  const missing = WORKER_GLOBAL.exec(error.message)?.[1];
  if (missing) return { unchecked: `it needs \`${missing}\` to load, which only a browser has.` };
  if (!DOCUMENT_GLOBAL.test(error.message)) return { error };
  const message = `${error.message}. For a document, request \`"dom": true\` in "capabilities".`;
  return { error: new AlcoveError('LOAD_FAILED', message, { plugin: manifest.name }) };
}

/** Runs the modules of these plugins from `sources`, each in an isolate with nothing granted. No `initialize` runs. */
export async function tryLoading(
  sources: PluginSource[],
  manifests: Manifest[],
): Promise<Map<string, Trial>> {
  await using host = new Host({ limits: LIMITS, onError: 'skip', logLevel: 'silent' });
  const refusals: RefusalEvent[] = [];
  host.hooks.on('plugin:refused', (event) => void refusals.push(event));
  const { ok, failed } = await host.loadPlugins(sources);
  const trialOf = async (manifest: Manifest): Promise<Trial> => {
    const unread = ok.includes(manifest.name)
      ? undefined
      : failed.find(({ plugin }) => plugin === manifest.name)?.error;
    if (unread?.code === 'LIMIT_EXCEEDED')
      return { unchecked: `a host must raise a limit for it. ${unread.message}` };
    try {
      const error = unread ?? (await tryModules(host, manifest.name));
      return error ? judge(manifest, error, refusals) : {};
    } catch (error) {
      return { unchecked: `no sandbox could be started. ${(error as Error).message}` };
    }
  };
  const trials = new Map<string, Trial>();
  for (const manifest of manifests) trials.set(manifest.name, await trialOf(manifest));
  return trials;
}

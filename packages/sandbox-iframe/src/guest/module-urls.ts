import { messageOf } from '@alcove/protocol';
import { nameScript } from '@alcove/protocol/stack-frames';

// biome-ignore lint/security/noGlobalEval: running the plugin's code is this realm's purpose
const evaluate = globalThis.eval;

/** For a part of the guest. Without a name, each of its frames in a stack would hold the whole `data:` URL of the worker. */
export function evaluateOwn(text: string): ReturnType<typeof evaluate> {
  return evaluate(`${text}\n//# sourceURL=alcove:part`);
}

/** The longest source in a `data:` URL. An imported module's URL is repeated in each of its importers. */
const LONGEST = { root: 32 * 1024, imported: 512 };
const EMPTY_DATA_URL: string = 'data:text/javascript,';
let dataAllowed = false;
/**
 * Whether the engine's stacks go by a `sourceURL` comment. WebKit's show the URL that code was loaded from,
 * and for evaluated code no place at all.
 */
let readsSourceUrl = true;
let probed: Promise<string | undefined> | undefined;

function blobUrl(source: string, name: string): string {
  const url = URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
  if (!readsSourceUrl) nameScript(url, name);
  return url;
}

/** A URL to import `source` from. Stacks will call it `name`. */
export function urlOfModule(source: string, name: string, role: keyof typeof LONGEST): string {
  const named = `${source}\n//# sourceURL=${name}`;
  // Chromium fetches a blob through another process, which takes longer than running a small module.
  if (dataAllowed && readsSourceUrl && named.length <= LONGEST[role])
    return `data:text/javascript,${encodeURIComponent(named.toWellFormed())}`;
  return blobUrl(named, name);
}

/** The value of a function expression that is the module `name`, with `shift` characters added to its first line. */
export async function functionOfModule<T>(source: string, name: string, shift: number): Promise<T> {
  // This also finds a syntax error, which a document's script would not throw.
  const evaluated = evaluate(`${source}\n//# sourceURL=${name}#alcove-shift=${shift}`);
  if (readsSourceUrl) return evaluated;
  const key = `alcove:${name}`;
  const assignment = `globalThis[${JSON.stringify(key)}]=`;
  await runScript(blobUrl(assignment + source, `${name}#alcove-shift=${shift + assignment.length}`));
  const loaded = Reflect.get(globalThis, key);
  Reflect.deleteProperty(globalThis, key);
  return loaded;
}

async function runScript(src: string): Promise<void> {
  const { importScripts } = globalThis as { importScripts?: (url: string) => void };
  if (importScripts) return importScripts(src);
  const script = document.createElement('script');
  await new Promise((onload, reject) => {
    const onerror = (): void => reject(new Error('The browser refused to run it'));
    document.documentElement.append(Object.assign(script, { src, onload, onerror }));
  });
  script.remove();
}

async function probe(): Promise<string | undefined> {
  try {
    readsSourceUrl = evaluate('new Error().stack\n//# sourceURL=alcove:probe').includes('alcove:probe');
    const inline = import(EMPTY_DATA_URL).catch(() => false);
    await import(blobUrl('', 'alcove:probe'));
    dataAllowed = (await inline) !== false;
    return undefined;
  } catch (error) {
    return `It may not load modules (${messageOf(error)})`;
  }
}

/** A frame inherits the page's policy, which may let it start and still refuse it modules. Says why, if so. */
export function probeModules(): Promise<string | undefined> {
  probed ??= probe();
  return probed;
}

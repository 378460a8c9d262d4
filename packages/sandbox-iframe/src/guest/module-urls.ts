import { messageOf } from '@alcove/rpc';

/** The longest source in a `data:` URL. An imported module's URL is repeated in each of its importers. */
const LONGEST = { root: 32 * 1024, imported: 512 };
let dataAllowed = false;
let probed: Promise<string | undefined> | undefined;

/** Chromium fetches a blob through another process, which takes longer than running a small module. */
export function urlOfModule(source: string, role: keyof typeof LONGEST): string {
  if (dataAllowed && source.length <= LONGEST[role])
    return `data:text/javascript,${encodeURIComponent(source.toWellFormed())}`;
  return URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
}

async function probe(): Promise<string | undefined> {
  const inline = 'data:text/javascript,';
  try {
    const [allowed] = await Promise.all([import(inline).catch(() => false), import(urlOfModule('', 'root'))]);
    dataAllowed = allowed !== false;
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

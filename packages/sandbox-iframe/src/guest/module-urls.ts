/** The longest source in a `data:` URL. An imported module's URL is repeated in each of its importers. */
const LONGEST = { root: 32 * 1024, imported: 512 };
let dataAllowed = false;

/** Chromium fetches a blob through another process, which takes longer than running a small module. */
export function urlOfModule(source: string, role: keyof typeof LONGEST): string {
  if (dataAllowed && source.length <= LONGEST[role])
    return `data:text/javascript,${encodeURIComponent(source.toWellFormed())}`;
  return URL.createObjectURL(new Blob([source], { type: 'text/javascript' }));
}

/** A frame inherits the page's policy, which may let it start and still refuse it modules. It rejects if so. */
export async function probeModules(): Promise<void> {
  const inline = 'data:text/javascript,';
  const [allowed] = await Promise.all([import(inline).catch(() => false), import(urlOfModule('', 'root'))]);
  dataAllowed = allowed !== false;
}

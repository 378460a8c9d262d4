// Which of a snippet's `modules` a specifier means. The host asks this for `import`, and the guest for `require`.

const RELATIVE = /^\.\.?(\/|$)/;
const ENDINGS = ['', '.js', '.ts', '.cjs', '.mjs', '.json', '/index.js', '/index.ts'];

/** `eu/prices.js`, `./eu/prices.js` and `/eu/prices.js` are one place. */
function placeOf(path: string): string {
  const steps: string[] = [];
  for (const step of path.split('/')) {
    if (step === '..' && steps.length > 0 && steps.at(-1) !== '..') steps.pop();
    else if (step !== '.' && step !== '') steps.push(step);
  }
  return steps.join('/');
}

export class ModuleNames {
  readonly #names: Set<string>;
  readonly #byPlace = new Map<string, string>();

  constructor(names: string[]) {
    this.#names = new Set(names);
    for (const name of names)
      if (RELATIVE.test(name) || !this.#byPlace.has(placeOf(name))) this.#byPlace.set(placeOf(name), name);
  }

  /** `importer` is a module's name, or empty for the snippet. */
  resolve(specifier: string, importer: string): string | undefined {
    const exact = this.#names.has(specifier) ? specifier : undefined;
    if (!RELATIVE.test(specifier) || (exact !== undefined && importer === '')) return exact;
    const place = placeOf(`${importer.slice(0, importer.lastIndexOf('/') + 1)}${specifier}`);
    // TypeScript's imports name the file that a module is compiled to.
    const places = [...ENDINGS.map((ending) => placeOf(place + ending)), place.replace(/js$/, 'ts')];
    const found = places.map((each) => this.#byPlace.get(each)).find((name) => name !== undefined);
    // A name such as `@acme/tools` is a package's, and says nothing of where its files are.
    const isPath = /^[./]|\.[cm]?[jt]s$/.test(importer);
    return found ?? (isPath ? undefined : exact);
  }
}

import type { ImportKind } from 'esbuild';
import type { Compiler } from './esbuild.ts';
import type { Source } from './sources.ts';

/** Takes the place of an imported name, wherever that name means the import. */
const MARK = '__alcove_imported__';
/** What comes before a value that can only be meant as the URL of an image. */
const BEFORE_URL = new RegExp(
  `(?:${[
    /\.src = /,
    /\.setAttribute\("src", /,
    /(?:\bsrc=|\burl\()["']?\$\{/,
    /(?:(?:\("(?:img|image)"|\(Image|Image\(\)|\("img"\)), \{|\btype: "image",)(?:[^{}]|\{[^{}]*\})*\bsrc: /,
  ]
    .map(({ source }) => source)
    .join('|')})$`,
);
/** How far back that is looked for. */
const BEFORE_LENGTH = 500;

const patternOf = (specifier: string): string => JSON.stringify(specifier).replace(/[^\w"]/g, '\\$&');

/** What a file does with one of its imports. esbuild does not say, but it prints each construct in one way. */
export class ImportUses {
  readonly #tsconfigRaw: string;
  readonly #printed = new Map<Source, string>();

  constructor(tsconfigRaw: string) {
    this.#tsconfigRaw = tsconfigRaw;
  }

  /** Whether the file takes no value from the import. */
  async isBare(source: Source, specifier: string, kind: ImportKind, compiler: Compiler): Promise<boolean> {
    const name = patternOf(specifier);
    const statement =
      kind === 'import-statement'
        ? `^import ${name};`
        : `(^ *|, |&& |\\) )(void |await )?(require|import)\\(${name}\\)(;|, )`;
    return new RegExp(statement, 'm').test(await this.#print(source, compiler));
  }

  /** Whether the file uses the default import as an image's URL, and for nothing else. */
  async isOnlyUrl(source: Source, specifier: string, compiler: Compiler): Promise<boolean> {
    const printed = await this.#print(source, compiler);
    const name = patternOf(specifier);
    const [statement, binding] = new RegExp(`^import ([\\w$]+) from ${name};`, 'm').exec(printed) ?? [];
    const rest = printed.replace(statement ?? '', '');
    if (!binding || new RegExp(`(from |\\()${name}`).test(rest)) return false;
    // This fails if the file exports the name, and its uses are then unknown.
    const marked = await compiler.transform(rest, { define: { [binding]: MARK } }).catch(() => undefined);
    const befores = marked?.code.split(MARK).slice(0, -1) ?? [];
    return befores.length > 0 && befores.every((before) => BEFORE_URL.test(before.slice(-BEFORE_LENGTH)));
  }

  async #print(source: Source, { transform }: Compiler): Promise<string> {
    const options = { loader: source.loader, tsconfigRaw: this.#tsconfigRaw, charset: 'utf8' } as const;
    const printed = this.#printed.get(source) ?? (await transform(source.contents, options)).code;
    this.#printed.set(source, printed);
    return printed;
  }
}

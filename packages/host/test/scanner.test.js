// Alcove's scanner of modules, against es-module-lexer.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are source code
import { globSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { scanModule as lexModule } from '../src/catalog/modules/lexer.ts';
import { scanModule } from '../src/catalog/modules/scanner.ts';

const readingBy = (scan) => (source) => {
  try {
    const { imports, hasExports } = scan(source);
    return { imports, isModule: hasExports || imports.some(({ kind }) => kind !== 'dynamic') };
  } catch (error) {
    return { error: String(error) };
  }
};
const [byLexer, byScanner] = [lexModule, scanModule].map(readingBy);

const STATEMENTS = [
  'import a, * as b from "x"',
  'import { "a b" as c, default as as } from /* "y" */ \'x\'',
  'import as from "x"',
  'import"\\x41\\u{42}\\u0043\\n"',
  'import a from "a"\nwith { type: "json" }',
  'import defer * as a from "a"',
  'export * as "x y" from "a"',
  'export {} from "a"',
  'export {}',
  'export default async () => import . meta',
  'import(`a`), import(`a${b}`), import("a" + b), import("a", { with: {} }), import(import("b"))',
  'import.source("a")',
  'class A { import(a) {} }; ({ import: 1, export: 2, import() {} })',
  'a.import("b"), a?.import("b"), $import("b"), éimport("b"), important("b")',
  '// import("b")\n/* import("c") */',
  '`import("a") ${import("b") + `${{ a: "`" }.a}`} \\` import("c")`',
  '"a\\\r\nimport(b)"',
];

/** After each, a slash that is misread would hide the import or leave a string open. */
const BEFORE_REGEXP = ['if (a)', '{}', 'a =', 'typeof', 'a /', 'a; /* b */', '...'];
const BEFORE_DIVISION = [
  'a',
  'f(a)',
  'a.if(b)',
  'a[0]',
  'a++',
  '1.',
  '"a"',
  '`a`',
  'a.in',
  'of',
  '/a/',
  '/a/g',
  'a = {}',
  'é',
];

const BROKEN = [
  'a(',
  'a[',
  'a)',
  'a]',
  '{a)',
  '"a',
  '"a\n"',
  '`a',
  '`${a',
  'a = /b',
  'a = /b\n/',
  'import("a',
];

test.each([
  ...STATEMENTS,
  ...BEFORE_REGEXP.map((before) => `${before} /["/]\\/'/; import("a")`),
  ...BEFORE_DIVISION.map((before) => `${before} / import("a") / 2`),
  'for (a of /"/.exec(b)) import("a")',
  ...BROKEN,
])('%j is read as es-module-lexer reads it', (source) => {
  expect(byScanner(source)).toEqual(byLexer(source));
});

test('so are the files of some libraries, minified or not', () => {
  const cwd = fileURLToPath(new URL('../../../node_modules', import.meta.url));
  const files = globSync('{handlebars,hono,marked,peggy,preact,svelte,vue,yaml,zod}/**/*.{js,mjs,cjs}', {
    cwd,
  });
  expect(files.length).toBeGreaterThan(1000);
  for (const file of files) {
    const source = readFileSync(`${cwd}/${file}`, 'utf8');
    expect(byScanner(source), file).toEqual(byLexer(source));
  }
});

test.each([
  'import("a")\n{}',
  '[...import("a")]',
  '#!import("b")\nimport("a")',
  'export { b }\n/"/; import("a")',
  'import "b"\n/"/; import("a")',
  'for await (b of c) /"/; import("a")',
])('%j, which es-module-lexer misreads, has one import()', (source) => {
  const dynamic = byScanner(source).imports.filter(({ kind }) => kind === 'dynamic');
  expect(dynamic).toMatchObject([{ keyword: source.indexOf('import("a")'), specifier: 'a' }]);
});

test.each([
  ['a string', `"${'\\n'.repeat(5e6)}"`],
  ['brackets', `${'('.repeat(1e6)}${')'.repeat(1e6)}`],
  ['comments', `${'/**/ '.repeat(1e6)}/a/`],
  ['a name', `import(${'é'.repeat(1e7)})`],
])('megabytes of %s overflow no stack', (_what, source) => {
  expect(byScanner(`${source};import "a"`).imports.at(-1).specifier).toBe('a');
});

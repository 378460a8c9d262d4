// Random TypeScript programs. Each notes values in `seen`, so that two compilers' results can be compared.
import * as fc from 'fast-check';

const of = fc.constantFrom;
/** A template whose holes are arbitraries. */
const t = (texts, ...holes) =>
  fc.tuple(...holes).map((parts) => texts.reduce((all, text, index) => all + parts[index - 1] + text));

const gap = of(' ', ' ', '\n', ' /* a: b? */ ');
const type = of(
  'number',
  'any',
  'Row',
  'number | undefined',
  'Array<Array<number>>',
  '{ a: number;\n b?: string }',
  '(n: number) => void',
  'keyof typeof seen',
  '[a: 1, b?: 2]',
  'Row extends infer U ? U : never',
);
const plainType = of('number', 'any', 'unknown');
const operator = of('+', '-', '*', '<', '>', '<=', '>>', '===', '&&', '||', '%');

const { value } = fc.letrec((tie) => {
  const inner = tie('value');
  return {
    value: fc.oneof(
      { maxDepth: 3 },
      of('1', '2', '7', 'total', 'row.n', 'row?.n!', 'row.inner?.n!.toFixed', 'total!'),
      t`(${inner} ${operator} ${inner})`,
      t`(${inner} + ${inner} ${of('as', 'satisfies')} ${plainType} ${of('*', '-', '<', '>', '||')} ${inner})`,
      t`(${inner} as ${type})`,
      t`<${plainType}>${inner}`,
      t`(() => { return<${plainType}>${inner} })()`,
      t`same<${type}>(${inner})`,
      t`(<T,>${gap}(n: T, m?: number):${gap}T => n)(${inner})`,
      t`(() => <any>{ n: ${inner} })().n`,
      t`(function (this: void, n: ${type} = ${inner}, ...rest: any[]) { return n })()`,
      t`new Box<${type}>(${inner}).held`,
      t`(true ? (n: number): number => n : same)(${inner})`,
    ),
  };
});

const member = of(
  '',
  '',
  ' = 3',
  ' = -1',
  ' = 1 << 2',
  ' = "text"',
  ' = `text`',
  ' = Base.On',
  ' = Base.Two',
);
/** A member after one that may be a string needs a value. */
const members = fc
  .array(member, { minLength: 1, maxLength: 4 })
  .map((all) => all.map((given, at) => `M${at}${given || (/text|On/.test(all[at - 1]) ? ' = M0' : '')}`))
  .filter((all) => !all.some((each, at) => at > 0 && !each.includes('=') && all[at - 1].endsWith('M0')))
  .map((all) => all.join(',\n'));

/** `#` stands for a number that no other statement has. */
const simple = fc.oneof(
  t`seen.push(${value})`,
  t`total = total + 1`,
  t`let v#: ${type} = ${value}\nseen.push(v#)`,
  t`let v#!: number\nseen.push(v#)`,
  t`let v# = ${value} as ${plainType}\n;[1].forEach((n) => seen.push(n, v#))`,
  t`let v# = same as Row\n(seen.push("next line"))`,
  t`type T# = ${type}\n;[1, 2].forEach((n: number) => { total += n })`,
  t`interface I# { a: ${type} }\n(seen.push(total))`,
  t`declare const d#: ${type}\n;\`\${seen.push(typeof d#)}\``,
  t`if (total > 100) { type T# = 1 }\nseen.push("after")`,
  t`function f#(n: string): void\nfunction f#(n?: any) { return n }\nseen.push(f#(${value}))`,
  t`enum E# { ${members} }\nseen.push(E#)`,
  t`const enum E# { ${members}, }\nseen.push(E#.M0)`,
  t`enum E# { A, 'b-c' = A + 5, E# = 9 }\nenum E# { D = A + 20, F = [1].map((A) => A)[0] }\nseen.push(E#)`,
  t`{ enum Base { Inner = 4 }\nseen.push(Base) }\nseen.push(Base)`,
  t`namespace N# { export const a = ${value}, { b = 5 } = {} as any\nexport let count = 0
    export function add(a: number) { count += a; return { count, b } }\nconst hidden = a }
    N#.count += 10\nseen.push(N#.add(2), N#)`,
  t`namespace N#.A.B { export enum E { X = 2 }\nexport class C { n = E.X } }
    namespace N#.A { export const twice = 2 * B.E.X\nexport import Alias = B.E\nexport type T = 1 }
    namespace N#.A.B { export const made = new C() }\nseen.push(N#)`,
  t`function f#() { return f#.n }\nnamespace f# { export const n = ${value} }\nseen.push(f#())`,
  t`namespace N# { export interface I {} }\nseen.push(typeof N#)`,
  t`abstract class A#<T> implements Row { abstract a: T\nabstract f(): void\n[key: string]: any
      ${of('private', 'readonly', 'public readonly', '')} n${of('', '?', '!')}: ${type}
      protected ['k'] = ${value}\nget: number\nprivate *g?(): any { yield 1 }\ndeclare d: 1 }
    class B# extends A#<${type}> { constructor(public p = ${value}, q?: 1) { super()\nseen.push(this.p) }\noverride f() {} }
    seen.push(new B#(), [...new B#().g()])`,
  t`for (const n of [1, 2] as number[]) seen.push(n)`,
  t`try { throw ${value} } catch (error: unknown) { seen.push(error) }`,
);

const statement = fc.oneof(
  { weight: 4, arbitrary: simple },
  { weight: 1, arbitrary: t`;(() => {\n${simple.filter((code) => !code.includes('namespace'))}\n})()` },
);

const PRELUDE = `let total = 1
const seen: any[] = [], row: any = { n: 3 }, same = <T,>(n: T) => n
class Box<T> { constructor(readonly held: T) {} }
enum Base { On = 'on', Two = 2 }`;

export const program = fc
  .tuple(fc.array(statement, { minLength: 1, maxLength: 5 }), of('\n', ';\n', '\r\n'))
  .map(([statements, end]) =>
    [PRELUDE, ...statements.map((code, index) => code.replaceAll('#', index)), 'seen.push(total)'].join(end),
  );

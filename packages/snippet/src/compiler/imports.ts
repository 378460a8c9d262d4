// As TypeScript does, this leaves out each import and export that names no value.
import type { ExportNamedDeclaration, ImportDeclaration, Node, Program } from '@babel/types';
import type { Output } from './output.ts';
import type { Scope } from './scope.ts';
import { endOf, isOnlyTypes, partsOf, startOf } from './tree.ts';

function use(scope: Scope, name: string): void {
  Object.assign(scope.find(name) ?? {}, { used: true });
}

function pruneExports(output: Output, node: ExportNamedDeclaration, scope: Scope): void {
  const { specifiers, source } = node;
  const localOf = (each: Node): string =>
    each.type === 'ExportSpecifier' && !source ? partsOf(each.local).join() : '';
  const kept = specifiers.filter((each) => !isOnlyTypes(each) && !scope.isOnlyType(localOf(each)));
  for (const each of kept) use(scope, localOf(each));
  if (kept.length === specifiers.length) return;
  const list = `export { ${kept.map((each) => output.textOf(each))} }`;
  if (source && kept.length > 0) output.replace(startOf(node), startOf(source), `${list} from `);
  else output.replaceNode(node, `${list};`);
}

function pruneImport(output: Output, node: ImportDeclaration, scope: Scope): void {
  const kept = node.specifiers.filter((each) => !isOnlyTypes(each) && scope.find(each.local.name)?.used);
  const isBare = output.tokenFrom(startOf(node) + 'import'.length) === startOf(node.source);
  if (kept.length === 0 && !isBare) return output.replaceNode(node, ';');
  if (kept.length === node.specifiers.length) return;
  const texts = (named: boolean): string[] =>
    kept.filter(({ type }) => (type === 'ImportSpecifier') === named).map((each) => output.textOf(each));
  const clause = [...texts(false), ...(texts(true).length > 0 ? [`{ ${texts(true)} }`] : [])];
  output.replace(startOf(node), startOf(node.source), `import ${clause} from `);
}

/** `scope` must know by now which names the rest of the program uses. `isSnippet` leaves its lists of exports alone. */
export function pruneImports(output: Output, { body }: Program, scope: Scope, isSnippet: boolean): void {
  const statements = body.filter((node) => !isOnlyTypes(node));
  for (const node of statements) {
    if (node.type === 'ExportNamedDeclaration' && !node.declaration && !isSnippet)
      pruneExports(output, node, scope);
    if (node.type === 'TSExportAssignment' && !isSnippet)
      output.replace(startOf(node), startOf(node.expression), 'module.exports = ');
    if (node.type === 'ExportDefaultDeclaration' && node.declaration.type === 'Identifier' && !isSnippet)
      if (scope.isOnlyType(node.declaration.name)) output.replaceNode(node, ';');
  }
  // From the last, because `import b = a.b` may be all that uses `a`.
  for (const node of statements.toReversed()) {
    if (node.type !== 'TSImportEqualsDeclaration') continue;
    if (scope.find(node.id.name)?.used) {
      use(scope, partsOf(node.moduleReference)[0] as string);
      output.replace(startOf(node), startOf(node.id), 'const ');
      output.insert(endOf(node), ';');
    } else output.replaceNode(node, ';');
  }
  for (const node of statements) if (node.type === 'ImportDeclaration') pruneImport(output, node, scope);
}

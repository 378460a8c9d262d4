// A snippet is the body of a function, which cannot export. So its default export becomes what it returns.
import type { SnippetSource } from '@alcove/protocol/snippets';
import type { Node, Program } from '@babel/types';
import type { Output } from './output.ts';
import { syntaxError } from './parse.ts';
import type { Scope } from './scope.ts';
import { endOf, isOnlyTypes, partsOf, startOf } from './tree.ts';

const VARIABLE = '$alcoveDefault';
const NOTHING_RUNS =
  'Nothing would use this export. Write `export default`, or `return` what the snippet gives';

/** What a statement at the top exports as the default, also in CommonJS's words. */
function exportedBy(node: Node, output: Output, hasModule: boolean): Node | undefined {
  if (node.type === 'ExportDefaultDeclaration') return node.declaration;
  if (node.type === 'TSExportAssignment') return node.expression;
  if (hasModule || node.type !== 'ExpressionStatement' || node.expression.type !== 'AssignmentExpression')
    return undefined;
  return output.textOf(node.expression.left) === 'module.exports' ? node.expression.right : undefined;
}

export function hasExports({ body }: Program, output: Output): boolean {
  return body.some((node) => node.type.startsWith('Export') || exportedBy(node, output, false));
}

/** The other exports have lost their keyword already. */
export function returnDefault(
  source: SnippetSource,
  output: Output,
  program: Program,
  scope: Scope,
  bindings: string[],
): void {
  const { body } = program;
  const hasModule = bindings.includes('module') || scope.find('module') !== undefined;
  let name: string | undefined;
  let named: Node | undefined;
  for (const node of body.filter((each) => !isOnlyTypes(each))) {
    const value = exportedBy(node, output, hasModule);
    if (value) {
      const id =
        value.type === 'FunctionDeclaration' || value.type === 'ClassDeclaration' ? value.id : undefined;
      name = id?.name ?? VARIABLE;
      output.replace(startOf(node), startOf(value), id ? ' ' : `var ${VARIABLE} = `);
    } else if (
      node.type === 'ExportAllDeclaration' ||
      (node.type === 'ExportNamedDeclaration' && node.source)
    )
      throw syntaxError(
        source,
        startOf(node),
        'A snippet cannot export from a module. Import it, and export the result',
      );
    else if (node.type === 'ExportNamedDeclaration') {
      if (node.declaration || node.specifiers.length > 0) named ??= node;
      if (!node.declaration) output.replaceNode(node, ';');
      for (const each of node.specifiers) {
        if (each.type !== 'ExportSpecifier' || output.textOf(each.exported) !== 'default') continue;
        name = partsOf(each.local).join();
        Object.assign(scope.find(name) ?? {}, { used: true });
      }
    }
  }
  const end = endOf(body.at(-1) ?? program);
  if (name) output.replace(end, end, `;return typeof ${name} === "function" ? await ${name}() : ${name};`);
  else if (named && !body.some(({ type }) => type.endsWith('Statement') && type !== 'EmptyStatement'))
    throw syntaxError(source, startOf(named), NOTHING_RUNS);
}

import type { Identifier, Node } from '@babel/types';

/** The fields of a node that hold only types. */
export const TYPE_FIELDS = [
  'typeAnnotation',
  'returnType',
  'typeParameters',
  'typeArguments',
  'superTypeArguments',
];
/** These hold no code that runs, or names that are no variables. */
const SKIPPED = new Set([...TYPE_FIELDS, 'implements', 'label', 'meta', 'loc', 'extra']);

export const startOf = (node: Node): number => node.start as number;
export const endOf = (node: Node): number => node.end as number;

/** The parts of a node that are code. So every `Identifier` among them is a variable. */
export function childrenOf(node: Node): Node[] {
  if (node.type === 'PrivateName') return [];
  const children: Node[] = [];
  const named = !('computed' in node && node.computed);
  for (const key in node) {
    const value = Reflect.get(node, key);
    if (!value || typeof value !== 'object' || SKIPPED.has(key)) continue;
    if (named && (key === 'key' || key === 'property')) continue;
    if (!Array.isArray(value)) children.push(value);
    else for (const item of value) if (item) children.push(item);
  }
  return children.filter(({ type }) => type);
}

/** Visits `node` and all code below it. */
export function forEachNode(node: Node, visit: (node: Node) => void): void {
  visit(node);
  for (const child of childrenOf(node)) forEachNode(child, visit);
}

/** The names that a pattern declares. */
export function namesIn(pattern: Node | null | undefined): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap(namesIn);
    case 'ObjectProperty':
      return namesIn(pattern.value);
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'TSParameterProperty':
      return namesIn(pattern.parameter);
    case 'VariableDeclaration':
      return pattern.declarations.flatMap(({ id }) => namesIn(id));
    default:
      return [];
  }
}

/** The parts of a name such as `A.B.C`. */
export function partsOf(name: Node): string[] {
  return name.type === 'TSQualifiedName'
    ? [...partsOf(name.left), name.right.name]
    : [(name as Identifier).name];
}

/** A statement without the `export` before it. */
export function declarationOf(statement: Node): Node {
  const exports =
    statement.type === 'ExportNamedDeclaration' || statement.type === 'ExportDefaultDeclaration';
  return (exports && statement.declaration) || statement;
}

/** Whether a statement or a class's member leaves nothing once types are removed. */
export function isOnlyTypes(node: Node): boolean {
  if ('declare' in node && node.declare) return true;
  switch (node.type) {
    case 'TSInterfaceDeclaration':
    case 'TSTypeAliasDeclaration':
    case 'TSDeclareFunction':
    case 'TSDeclareMethod':
    case 'TSIndexSignature':
    case 'TSNamespaceExportDeclaration':
      return true;
    case 'ClassProperty':
      return node.abstract === true;
    case 'TSModuleDeclaration':
      return node.body?.body.every(isOnlyTypes) ?? true;
    case 'ImportDeclaration':
    case 'ImportSpecifier':
    case 'TSImportEqualsDeclaration':
      return node.importKind === 'type';
    case 'ExportAllDeclaration':
    case 'ExportSpecifier':
      return node.exportKind === 'type';
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
      return node.declaration ? isOnlyTypes(node.declaration) : node.exportKind === 'type';
    default:
      return false;
  }
}

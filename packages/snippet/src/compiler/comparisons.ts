// `[x < low, x > (high + 1)]` and `[get<Key, Value>(id)]` are each valid JavaScript and valid TypeScript, with other meanings.
// Only the names tell which the author meant.
import type { Node, Program } from '@babel/types';
import { Scope } from './scope.ts';
import { childrenOf, forEachNode, namesIn, partsOf } from './tree.ts';

const TYPE_NAME = /^[A-Z]($|.*[a-z])/;

/** The names in a type, each in its parts. A keyword such as `string` is a name in JavaScript. */
function namesInType(type: Node): string[][] {
  const [, keyword] = /^TS(\w+)Keyword$/.exec(type.type) ?? [];
  if (keyword) return /^(Null|Undefined)$/.test(keyword) ? [] : [[keyword.toLowerCase()]];
  if (type.type === 'TSTypeQuery') return [['typeof']];
  if (type.type === 'TSTypeReference')
    return [partsOf(type.typeName), ...(type.typeArguments?.params ?? []).flatMap(namesInType)];
  const inner = 'typeAnnotation' in type && type.typeAnnotation ? [type.typeAnnotation] : [];
  return [...childrenOf(type), ...inner].flatMap(namesInType);
}

function areComparisons(types: Node[], scope: Scope): boolean {
  const names = types.flatMap(namesInType);
  // As JavaScript, it would throw a ReferenceError.
  if (names.some(([first = '']) => !scope.find(first) && !(first in globalThis))) return false;
  // As TypeScript, it would be refused.
  if (names.some(([first = '', second]) => !second && scope.find(first)?.kind === 'variable')) return true;
  // With one argument it would be `a < b > c`, which nobody means.
  return types.length > 1 && !names.some((parts) => TYPE_NAME.test(parts.at(-1) as string));
}

/** For code that is valid JavaScript, parsed as TypeScript: whether it has type arguments that are meant as such. */
export function hasTypeArguments(program: Program, bindings: string[]): boolean {
  const globals = new Scope().add(bindings, { kind: 'variable' });
  forEachNode(program, (node) => {
    if (node.type === 'AssignmentExpression') globals.add(namesIn(node.left), { kind: 'variable' });
  });
  const search = (node: Node, outer: Scope): boolean => {
    const scope = outer.within(node);
    const list = Reflect.get(node, 'typeArguments') ?? Reflect.get(node, 'superTypeArguments');
    return (
      (list && !areComparisons(list.params, scope)) || childrenOf(node).some((child) => search(child, scope))
    );
  };
  return search(program, globals);
}

import { SNIPPET_FILE } from '@alcove/protocol/snippets';
import type { Node } from '@babel/types';
import { parseSource, placeAt } from './parse.ts';
import { forEachNode, startOf } from './tree.ts';

/** Whether an expression may have given `value`. */
function mayGive(node: Node, value: unknown): boolean {
  switch (node.type) {
    case 'ParenthesizedExpression':
      return mayGive(node.expression, value);
    case 'StringLiteral':
    case 'NumericLiteral':
    case 'BooleanLiteral':
      return node.value === value;
    case 'NullLiteral':
      return value === null;
    case 'TemplateLiteral':
      return (
        typeof value === 'string' && node.quasis.every((part) => value.includes(part.value.cooked ?? ''))
      );
    case 'BinaryExpression':
      return [node.left, node.right].every(
        (side) => side.type !== 'StringLiteral' || `${value}`.includes(side.value),
      );
    case 'NewExpression':
      return node.callee.type !== 'Identifier' || node.callee.name === Object(value).constructor?.name;
    case 'ArrayExpression':
      return Array.isArray(value);
    case 'ObjectExpression':
      return (
        Object(value) === value &&
        node.properties.every((property) => {
          if (property.type !== 'ObjectProperty' || property.computed) return true;
          const key = Reflect.get(property.key, 'name') ?? Reflect.get(property.key, 'value');
          return key in (value as object) && mayGive(property.value, Reflect.get(value as object, key));
        })
      );
    default:
      return true;
  }
}

/** What a `throw`, or a call of something named `reject`, is given. */
function thrownBy(node: Node): Node | undefined {
  if (node.type === 'ThrowStatement') return node.argument;
  if (node.type !== 'CallExpression') return undefined;
  const name = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee;
  return name.type === 'Identifier' && name.name === 'reject' ? node.arguments[0] : undefined;
}

/** The line and column in JavaScript `code` at which `value` was thrown, if only one place can have done that. */
export function findThrow(code: string, value: unknown): string | undefined {
  const literals: Node[] = [];
  const others: Node[] = [];
  try {
    forEachNode(
      parseSource({ file: SNIPPET_FILE, code, language: 'javascript', strict: false }, false).program,
      (node) => {
        const thrown = thrownBy(node);
        if (thrown && mayGive(thrown, value))
          (/Literal|Object|Binary/.test(thrown.type) ? literals : others).push(node);
      },
    );
  } catch {
    // The error is worth more without its place than this one would be.
    return undefined;
  }
  // A variable that is thrown is often one that was caught, and so is not the origin.
  const [only, second] = literals.length > 0 ? literals : others;
  return only && !second ? placeAt(code, startOf(only)) : undefined;
}

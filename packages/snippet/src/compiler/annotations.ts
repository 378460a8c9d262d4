// Removes the types that are written on one node. Its children are left to the caller.
import type { ClassMethod, Node } from '@babel/types';
import type { Output } from './output.ts';
import { endOf, isOnlyTypes, namesIn, startOf, TYPE_FIELDS } from './tree.ts';

const MODIFIER = /\/\/.*|\/\*[\s\S]*?\*\/|\b(public|private|protected|readonly|override|abstract)\b/g;

function removeModifiers(output: Output, start: number, end: number): void {
  for (const { index, 1: modifier } of output.original.slice(start, end).matchAll(MODIFIER))
    if (modifier) output.replace(start + index, start + index + modifier.length);
}

/** Removes the `?` or `!` that comes next, if one does. */
function removeMark(output: Output, from: number): void {
  const at = output.tokenFrom(from);
  if (/[?!]/.test(output.original.charAt(at))) output.replace(at, at + 1);
}

/** Gives the class a field for each parameter property, and sets it as soon as there is a `this`. */
function addParameterProperties(output: Output, classStart: number, { params, body }: ClassMethod): void {
  const names = params.filter(({ type }) => type === 'TSParameterProperty').flatMap(namesIn);
  if (names.length === 0) return;
  const superCall = body.body.find(
    (node) =>
      node.type === 'ExpressionStatement' &&
      node.expression.type === 'CallExpression' &&
      node.expression.callee.type === 'Super',
  );
  const assignments = names.map((name) => `this.${name} = ${name};`).join('');
  output.insert(classStart + 1, names.map((name) => `${name};`).join(''));
  const at = superCall ? endOf(superCall) : startOf(body) + 1;
  output.replace(at, at, `;${assignments}`);
}

export function removeAnnotations(output: Output, node: Node): void {
  for (const field of TYPE_FIELDS) {
    const type: Node | undefined = Reflect.get(node, field);
    if (type && node.type !== 'ArrowFunctionExpression') output.replaceNode(type);
  }
  const [first] = 'params' in node ? node.params : [];
  if (first?.type === 'Identifier' && first.name === 'this') {
    const next = output.tokenFrom(endOf(first));
    output.replace(startOf(first), output.original[next] === ',' ? next + 1 : next);
    (node as ClassMethod).params.shift();
  }
  switch (node.type) {
    case 'ArrowFunctionExpression': {
      // Neither `return` and the parameters, nor those and the arrow, may end up on different lines.
      const { typeParameters, returnType } = node;
      if (typeParameters) output.replace(startOf(typeParameters), output.tokenFrom(endOf(typeParameters)));
      if (returnType)
        output.replace(output.original.lastIndexOf(')', startOf(returnType)) + 1, endOf(returnType));
      return;
    }
    case 'Identifier':
    case 'ObjectPattern':
    case 'ArrayPattern': {
      const end = node.typeAnnotation ? startOf(node.typeAnnotation) : endOf(node);
      if (node.optional) removeMark(output, output.original.lastIndexOf('?', end - 1));
      return;
    }
    case 'VariableDeclarator':
      if (node.definite) removeMark(output, output.original.indexOf('!', startOf(node)));
      return;
    case 'TSParameterProperty':
      return output.replace(startOf(node), startOf(node.parameter));
    case 'ClassProperty':
    case 'ClassPrivateProperty':
    case 'ClassMethod':
    case 'ClassPrivateMethod': {
      const computed = 'computed' in node && node.computed;
      removeModifiers(output, startOf(node), startOf(node.key));
      return removeMark(output, computed ? output.tokenFrom(endOf(node.key)) + 1 : endOf(node.key));
    }
    case 'ClassDeclaration':
    case 'ClassExpression': {
      if ('abstract' in node && node.abstract)
        output.replace(startOf(node), startOf(node) + 'abstract'.length);
      const [implemented] = node.implements ?? [];
      if (implemented)
        output.replace(
          output.original.lastIndexOf('implements', startOf(implemented) - 1),
          startOf(node.body),
        );
      for (const member of node.body.body)
        if (member.type === 'ClassMethod' && !isOnlyTypes(member))
          addParameterProperties(output, startOf(node.body), member);
    }
  }
}

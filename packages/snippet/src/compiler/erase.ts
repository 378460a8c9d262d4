import type { Node, Program } from '@babel/types';
import { removeAnnotations } from './annotations.ts';
import { canComeFirst, Members, ObjectWriter, type Visitor, valuesDeclaredBy } from './objects.ts';
import type { Output } from './output.ts';
import { Scope } from './scope.ts';
import {
  childrenOf,
  declarationOf,
  endOf,
  forEachNode,
  isOnlyTypes,
  namesIn,
  partsOf,
  startOf,
} from './tree.ts';

/** These may end without a semicolon. Removing a type could then join them to the next line, so each is given one. */
const OPEN_ENDED =
  /^((Expression|Return|Throw)Statement|VariableDeclaration|Class(Private)?Property|TSExportAssignment)$/;
const OPERATION = /^(Binary|Logical)Expression$/;

interface Block {
  members: Members;
  /** At the top of a module or a function, where an enum's variable is a `var`. */
  top?: boolean;
  /** For a namespace: its variable. */
  owner?: string;
}

/** Turns TypeScript into JavaScript, apart from the imports and exports at its top. */
export class Eraser implements Visitor {
  readonly #output: Output;
  readonly #objects: ObjectWriter;
  readonly #keepsExports: boolean;

  /** Unless it `keepsExports`, an exported declaration loses its `export`. */
  constructor(output: Output, keepsExports: boolean) {
    this.#output = output;
    this.#objects = new ObjectWriter(output, this);
    this.#keepsExports = keepsExports;
  }

  /** Returns the program's scope, which says which of its imports are used. */
  erase(program: Program): Scope {
    const scope = new Scope().within(program);
    this.#visitBlock(program.body, scope, { members: new Members().gather(program.body), top: true });
    return scope;
  }

  visit(node: Node, outer: Scope, parent?: Node): void {
    const output = this.#output;
    if (isOnlyTypes(node)) return output.replaceNode(node, ';');
    const scope = outer.within(node);
    switch (node.type) {
      case 'TSAsExpression':
      case 'TSSatisfiesExpression':
      case 'TSNonNullExpression':
      case 'TSTypeAssertion':
        return this.#visitCast(node, node.expression, scope, parent);
      case 'TSEnumDeclaration':
      case 'TSModuleDeclaration':
      case 'TSImportEqualsDeclaration':
        return this.#visitBlock([node], scope, { members: new Members().gather([node]), top: true });
      case 'BlockStatement':
      case 'StaticBlock':
        return this.#visitBlock(node.body, scope, {
          members: new Members().gather(node.body),
          top: !!parent && 'params' in parent,
        });
      case 'SwitchCase':
        if (node.test) this.visit(node.test, scope);
        return this.#visitBlock(node.consequent, scope, { members: new Members().gather(node.consequent) });
      case 'ObjectProperty': {
        const [name] = node.shorthand ? namesIn(node) : [];
        if (name !== undefined && scope.find(name)?.owner) output.before(node, `${name}: `);
        break;
      }
      case 'Identifier':
        this.#use(node, node.name, scope);
    }
    removeAnnotations(output, node);
    for (const child of childrenOf(node)) this.visit(child, scope, node);
    const inLoopHead = parent?.type.startsWith('For') && Reflect.get(parent, 'body') !== node;
    if (OPEN_ENDED.test(node.type) && !inLoopHead) this.#close(node);
  }

  visitNamespace(body: Node[], scope: Scope, members: Members, owner: string): void {
    // An exported variable is a property alone, so that it is the same inside and outside.
    for (const statement of body)
      if (statement.type === 'ExportNamedDeclaration' && !isOnlyTypes(statement))
        scope.add(namesIn(statement.declaration), { kind: 'variable', owner });
    this.#visitBlock(body, scope, { members, owner });
  }

  #close(node: Node): void {
    if (this.#output.original[endOf(node) - 1] !== ';') this.#output.after(node, ';');
  }

  #use(node: Node, name: string, scope: Scope): void {
    const binding = scope.find(name);
    if (binding) binding.used = true;
    if (binding?.owner) this.#output.before(node, `${binding.owner}.`);
  }

  /** `a + b as T * c` and `() => <T>{}` would mean something else without brackets. */
  #visitCast(node: Node, expression: Node, scope: Scope, parent: Node | undefined): void {
    const output = this.#output;
    const inOperation = OPERATION.test(parent?.type ?? '') && /^TS(As|Satisfies)/.test(node.type);
    const brackets = inOperation || (node.type === 'TSTypeAssertion' && expression.type !== 'Identifier');
    output.replace(startOf(node), startOf(expression), brackets ? '(' : ' ');
    this.visit(expression, scope, node);
    if (endOf(expression) < endOf(node)) output.replace(endOf(expression), endOf(node));
    if (brackets) output.after(node, ')');
  }

  #visitBlock(statements: Node[], scope: Scope, block: Block): void {
    const hasOwnVariable = (node: Node): boolean =>
      /^(Class|Function)Declaration$/.test(declarationOf(node).type);
    const declared = new Set(statements.filter(hasOwnVariable).flatMap(valuesDeclaredBy));
    for (const statement of statements) {
      const [name = ''] = valuesDeclaredBy(statement);
      const comesFirst = !declared.has(name) && canComeFirst(declarationOf(statement));
      if (isOnlyTypes(statement)) this.#output.replaceNode(statement, ';');
      else this.#visitStatement(statement, scope, block, declared.has(name));
      if (comesFirst) this.#output.move(statement, startOf(statements[0] as Node));
      declared.add(name);
    }
  }

  /** `merges` says that the block has a variable of the name that it declares already. */
  #visitStatement(statement: Node, scope: Scope, { members, top, owner }: Block, merges: boolean): void {
    const output = this.#output;
    const node = declarationOf(statement);
    const exported = statement.type === 'ExportNamedDeclaration' && node !== statement;
    const isObject = node.type === 'TSEnumDeclaration' || node.type === 'TSModuleDeclaration';
    if (exported && (owner || !this.#keepsExports || (isObject && merges)))
      output.replace(startOf(statement), startOf(node));
    const exporter = exported ? owner : undefined;
    if (isObject) {
      const keyword = merges ? undefined : top ? 'var' : 'let';
      const all = owner && !exported ? new Members().gather([node]) : members;
      return this.#objects.write(node, { scope, members: all, keyword, owner: exporter });
    }
    if (node.type === 'ImportDeclaration' || /^Export(Named|All)/.test(node.type)) return;
    if (node.type === 'TSImportEqualsDeclaration') {
      if (top && !exported) return;
      output.replace(startOf(node), startOf(node.id), 'const ');
      forEachNode(node.moduleReference, (part) => {
        const [first = ''] = partsOf(node.moduleReference);
        if (part.type === 'Identifier' && startOf(part) === startOf(node.moduleReference))
          this.#use(part, first, scope);
      });
      this.#close(node);
    } else if (exporter && node.type === 'VariableDeclaration') {
      output.replace(startOf(node), startOf(node.declarations[0] as Node), 'void (');
      for (const declarator of node.declarations) this.visit(declarator, scope);
      return output.after(node.declarations.at(-1) as Node, ');');
    } else this.visit(node, scope, statement);
    if (statement.type === 'ExportDefaultDeclaration') this.#close(statement);
    if (exporter)
      for (const name of valuesDeclaredBy(node)) output.after(node, `${exporter}.${name} = ${name};`);
  }
}

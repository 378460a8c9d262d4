import type { Node } from '@babel/types';
import { childrenOf, declarationOf, isOnlyTypes, namesIn, partsOf } from './tree.ts';

export interface Binding {
  /** A `class` is any value whose name is a type too, as an enum's is. */
  kind: 'variable' | 'class' | 'import';
  /** For a member of an enum or a namespace: the variable that holds that. */
  owner?: string;
  used?: boolean;
}

const FUNCTION =
  /^(Function(Declaration|Expression)|ArrowFunctionExpression|ObjectMethod|Class(Private)?Method)$/;

/** The values that one block or function declares. */
export class Scope {
  readonly #names = new Map<string, Binding>();
  readonly #types = new Set<string>();
  readonly #outer: Scope | undefined;

  constructor(outer?: Scope) {
    this.#outer = outer;
  }

  find(name: string): Binding | undefined {
    return this.#names.get(name) ?? this.#outer?.find(name);
  }

  /** Whether this very scope has the name for a type, and for no value. */
  isOnlyType(name: string): boolean {
    return this.#types.has(name) && !this.#names.has(name);
  }

  add(names: string[], binding: Binding): this {
    for (const name of names) this.#names.set(name, { ...binding });
    return this;
  }

  /** The scope of what is inside `node`. */
  within(node: Node): Scope {
    if (FUNCTION.test(node.type) && 'params' in node) {
      const own = node.type === 'FunctionExpression' ? namesIn(node.id) : [];
      return new Scope(this).#addVariables([...own, ...node.params.flatMap(namesIn)]).#addHoisted(node);
    }
    switch (node.type) {
      case 'Program':
      case 'StaticBlock':
      case 'TSModuleBlock':
        return new Scope(this).#addHoisted(node).#addDeclared(node.body);
      case 'BlockStatement':
        return new Scope(this).#addDeclared(node.body);
      case 'SwitchStatement':
        return new Scope(this).#addDeclared(node.cases.flatMap(({ consequent }) => consequent));
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
        return new Scope(this).#addDeclared(childrenOf(node));
      case 'CatchClause':
        return new Scope(this).#addVariables(namesIn(node.param));
      case 'ClassExpression':
        return new Scope(this).add(namesIn(node.id), { kind: 'class' });
      default:
        return this;
    }
  }

  #addVariables(names: string[]): this {
    return this.add(names, { kind: 'variable' });
  }

  #addHoisted(node: Node): this {
    for (const child of childrenOf(node)) {
      if (child.type === 'VariableDeclaration') {
        if (child.kind === 'var' && !child.declare) this.#addVariables(namesIn(child));
      } else if (/Statement$|^(SwitchCase|CatchClause|ExportNamedDeclaration)$/.test(child.type))
        if (child.type !== 'ExpressionStatement') this.#addHoisted(child);
    }
    return this;
  }

  #addDeclared(statements: Node[]): this {
    for (const node of statements.map(declarationOf)) {
      if (node.type === 'ImportDeclaration') {
        for (const each of node.specifiers)
          if (isOnlyTypes(node) || isOnlyTypes(each)) this.#types.add(each.local.name);
          else this.add([each.local.name], { kind: 'import' });
      } else if (node.type === 'VariableDeclaration') {
        if (!node.declare && node.kind !== 'var') this.#addVariables(namesIn(node));
      } else if (node.type.endsWith('Declaration') && 'id' in node && node.id) {
        const [name = ''] = partsOf(node.id);
        const kind = node.type === 'TSImportEqualsDeclaration' ? 'import' : 'class';
        if (!isOnlyTypes(node))
          this.add([name], { kind: node.type === 'FunctionDeclaration' ? 'variable' : kind });
        else this.#types.add(name);
      }
    }
    return this;
  }
}

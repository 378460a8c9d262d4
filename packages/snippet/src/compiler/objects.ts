// Enums and namespaces. Each becomes an object, and a function that fills it:
//
//     var Size; (($alcove1) => { … })(Size ||= {});
//
// Inside that function, a member's name stands for a property of the parameter.
import type { Node, TSEnumDeclaration, TSEnumMember, TSModuleDeclaration } from '@babel/types';
import type { Output } from './output.ts';
import { Scope } from './scope.ts';
import { declarationOf, endOf, forEachNode, isOnlyTypes, namesIn, partsOf, startOf } from './tree.ts';

type Declaration = TSEnumDeclaration | TSModuleDeclaration;

/** What the declarations of one name have in all, since they are merged. */
export class Members {
  readonly ofEnum: string[] = [];
  readonly exported: string[] = [];
  readonly #inner = new Map<string, Members>();

  of(name: string): Members {
    if (!this.#inner.has(name)) this.#inner.set(name, new Members());
    return this.#inner.get(name) as Members;
  }

  /** Notes the enums and namespaces among `statements`, as members of this one. */
  gather(statements: Node[]): this {
    for (const node of statements.map(declarationOf)) {
      if (node.type === 'TSEnumDeclaration')
        this.of(node.id.name).ofEnum.push(...node.body.members.map(nameOf));
      if (node.type !== 'TSModuleDeclaration' || isOnlyTypes(node)) continue;
      let members: Members = this;
      for (const [index, part] of partsOf(node.id).entries()) {
        if (index > 0) members.exported.push(part);
        members = members.of(part);
      }
      const exports = (node.body?.body ?? []).filter(({ type }) => type === 'ExportNamedDeclaration');
      members.gather(exports).exported.push(...exports.flatMap(valuesDeclaredBy));
    }
    return this;
  }
}

/** Where a declaration stands. */
export interface Place {
  scope: Scope;
  members: Members;
  /** What declares its variable, such as `let`. There is none if the block has that variable already. */
  keyword: string | undefined;
  /** The variable of the namespace that exports it. */
  owner: string | undefined;
}

export interface Visitor {
  visit(node: Node, scope: Scope): void;
  /** For the statements of a namespace, which has the variable `owner`. */
  visitNamespace(body: Node[], scope: Scope, members: Members, owner: string): void;
}

const nameOf = ({ id }: TSEnumMember): string => (id.type === 'Identifier' ? id.name : id.value);

export function valuesDeclaredBy(statement: Node): string[] {
  const node = declarationOf(statement);
  if (isOnlyTypes(node)) return [];
  if (node.type === 'VariableDeclaration') return namesIn(node);
  return node.type.endsWith('Declaration') && 'id' in node && node.id ? partsOf(node.id).slice(0, 1) : [];
}

/** A `const enum` can be used before its declaration. One that names nothing but its own members can be made first. */
export function canComeFirst(node: Node): boolean {
  if (node.type !== 'TSEnumDeclaration' || !node.const || node.declare) return false;
  const own = [node.id.name, ...node.body.members.map(nameOf)];
  let closed = true;
  forEachNode(node.body, (each) => {
    closed &&= each.type !== 'Identifier' || own.includes(each.name);
  });
  return closed;
}

export class ObjectWriter {
  readonly #output: Output;
  readonly #visitor: Visitor;
  #count = 0;

  constructor(output: Output, visitor: Visitor) {
    this.#output = output;
    this.#visitor = visitor;
  }

  write(node: Declaration, place: Place): void {
    const output = this.#output;
    const [name] = partsOf(node.id) as [string];
    const body = node.body as Node;
    let { scope, members } = place;
    let opening = place.keyword ? `${place.keyword} ${name};` : ';';
    let closing = '';
    let owner: string | undefined;
    for (const part of partsOf(node.id)) {
      const outermost = `${name} ||= ${place.owner ? `${place.owner}.${name} ||= ` : ''}{}`;
      closing = `})(${owner ? `${owner}.${part} ||= {}` : outermost});${closing}`;
      owner = `$alcove${++this.#count}`;
      opening += `((${owner}) => {`;
      members = members.of(part);
      const names = node.type === 'TSEnumDeclaration' ? members.ofEnum : members.exported;
      scope = new Scope(scope).add(names, { kind: 'variable', owner });
    }
    output.replace(startOf(node), startOf(body) + 1, opening);
    output.replace(endOf(body) - 1, endOf(body), closing);
    if (node.type === 'TSEnumDeclaration') this.#writeEnum(node, scope, owner as string);
    else this.#visitor.visitNamespace(node.body?.body ?? [], scope.within(body), members, owner as string);
  }

  /** A member that is no string can also be looked up by its value. */
  #writeEnum({ body }: TSEnumDeclaration, scope: Scope, owner: string): void {
    const output = this.#output;
    output.insert(startOf(body) + 1, 'let $alcoveValue = -1;');
    for (const member of body.members) {
      const { initializer } = member;
      const key = JSON.stringify(nameOf(member));
      const assignment = `${owner}[${key}] = ${initializer ? '$alcoveValue = ' : '++$alcoveValue'}`;
      output.replace(startOf(member), initializer ? startOf(initializer) : endOf(member), assignment);
      if (initializer) this.#visitor.visit(initializer, scope);
      output.after(member, `; if (typeof $alcoveValue !== "string") ${owner}[$alcoveValue] = ${key};`);
      const next = output.tokenFrom(endOf(member));
      if (output.original[next] === ',') output.replace(next, next + 1);
    }
  }
}

// TypeDoc asks the type checker for a signature's types. So `K extends keyof Alcove.Services` would be shown as
// `K extends never`, because that interface is empty until an application fills it. This keeps the source's own text.
import { Converter, ReflectionKind, TypeScript as ts } from 'typedoc';

/** For each reflection, its text in pieces: strings, and TypeDoc's references for the types that it names. */
const pieces = new WeakMap();

/** The names of types inside `node`, in order. */
function namesIn(node, found = []) {
  if (ts.isTypeReferenceNode(node)) found.push(node.typeName);
  else if (ts.isTypeQueryNode(node)) found.push(node.exprName);
  else if (ts.isExpressionWithTypeArguments(node)) found.push(node.expression);
  node.forEachChild((child) => void namesIn(child, found));
  return found;
}

function keep(context, reflection, node) {
  if (!node || ts.isSourceFile(node)) return;
  const { text } = node.getSourceFile();
  // Of a class or an interface only the head is kept. Each member is a reflection of its own.
  const end = node.members ? node.members.pos - '{'.length : node.end;
  const kept = [];
  let at = node.getStart();
  for (const name of namesIn(node).filter(({ pos }) => pos < end)) {
    const symbol = context.getSymbolAtLocation(name);
    if (!symbol || symbol.flags & ts.SymbolFlags.TypeParameter) continue;
    const reference = context.createSymbolReference(
      context.resolveAliasedSymbol(symbol),
      context,
      name.getText(),
    );
    kept.push(text.slice(at, name.getStart()), reference);
    at = name.end;
  }
  pieces.set(reflection, [...kept, text.slice(at, end)]);
}

export function keepAsWritten(converter) {
  converter.on(Converter.EVENT_CREATE_SIGNATURE, keep);
  converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    const nodes = context.getSymbolFromReflection(reflection)?.declarations ?? [];
    keep(
      context,
      reflection,
      nodes.find((node) => !ts.isModuleDeclaration(node)),
    );
  });
}

/** What `owner` calls `target`. Two types can go by one name, and `interface Hooks extends Hooks` would be a riddle. */
export const nameIn = (owner, target) =>
  target !== owner && target.name === owner.name && target.kindOf(owner.kind)
    ? `Base${target.name}`
    : target.name;

const targetOf = ({ reflection }) => (reflection?.kindOf(ReflectionKind.SomeExport) ? reflection : undefined);

/** The text of a declaration or a signature, and the declarations that it names. Each goes by its exported name. */
export function asWritten(reflection) {
  const all = pieces.get(reflection) ?? [];
  const text = all
    .map((piece) => (targetOf(piece) ? nameIn(reflection, targetOf(piece)) : (piece.name ?? piece)))
    .join('')
    .replace(/^(export )?(declare )?/, '')
    .replace(/;?\s*$/, '')
    .replace('[ASYNC_DISPOSE]', '[Symbol.asyncDispose]');
  return { text, used: all.flatMap((piece) => targetOf(piece) ?? []) };
}

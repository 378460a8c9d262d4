// Where the declarations are shaped for the compiler, this rearranges them into what a user thinks of.
import { ReflectionKind as Kind } from 'typedoc';

const isHost = ({ name }) => name === 'Host';
const isConstructor = (member) => member.kindOf(Kind.Constructor);

/**
 * `Host` is declared in four parts: a constant, the type of that constant, an interface, and the class `RootHost` that
 * the interface extends. So `RootHost` is shown as `Host`, with the constant's TSDoc and constructors.
 */
function joinHost(main, replacements) {
  const [constant, face] = [Kind.Variable, Kind.Interface].map((kind) =>
    main.exports.find((declaration) => isHost(declaration) && declaration.kindOf(kind)),
  );
  const root = face.extendedTypes[0].reflection;
  root.name = 'Host';
  root.comment = constant.comment;
  root.children = [
    ...constant.type.reflection.children.filter(isConstructor),
    ...root.children.filter((member) => !isConstructor(member)),
  ];
  replacements.set(face, root);
  main.exports = [root, ...main.exports.filter((declaration) => !isHost(declaration))];
  // A browser's `Host` differs only in its options.
  main.browserExports = main.browserExports.filter((declaration) => !isHost(declaration));
}

/** Changes `entries`. Returns, for a declaration that is not shown, the one to link to in its place, or `null`. */
export function arrange({ entries, namespace }) {
  const [main, plugin, element] = ['alcove', 'alcove/plugin', 'alcove/element'].map((name) =>
    entries.find(({ specifier }) => specifier === name),
  );
  const replacements = new Map();
  joinHost(main, replacements);

  namespace.name = 'namespace Alcove';
  for (const table of namespace.children) {
    table.name = `Alcove.${table.name}`;
    (table.name === 'Alcove.Components' ? plugin : main).exports.push(table);
  }
  main.exports.push(namespace);
  // A plugin's author reaches `Tags` through JSX, and through no signature.
  plugin.uses = namespace.project.getReflectionsByKind(Kind.TypeAlias).filter(({ name }) => name === 'Tags');

  // `<alcove-slot>` extends a constant, which is `HTMLElement` wherever there is one.
  const base = element.exports.find(({ name }) => name === 'AlcoveSlot').extendedTypes[0].reflection;
  base.name = 'HTMLElement';
  replacements.set(base, null);
  return replacements;
}

// Writes one declaration as Markdown: its signature, its TSDoc, and a list of its members.
import { ReflectionKind as Kind, makeRecursiveVisitor } from 'typedoc';
import { asWritten } from './as-written.js';

/** Applications only hand these on. Their members are how Alcove's parts talk to each other. */
const OPAQUE = ['Sandbox'];

const code = (text) => (text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``);
const codeBlock = (text) => `\`\`\`ts\n${text}\n\`\`\``;
const paragraphs = (...parts) => parts.flat().filter(Boolean).join('\n\n');
const indent = (text) => text.replace(/^(?=.)/gm, '  ');
const textOf = (parts) => parts.map(({ kind, text }) => (kind === 'inline-tag' ? code(text) : text)).join('');
const oneLine = (text) =>
  text
    .replace(/\/\*\*.*?\*\//gs, '')
    .replace(/\s+/g, ' ')
    .replace(/[;,] }/g, ' }');

function tsdoc({ comment }) {
  // A member such as `fetch: typeof fetch` is given the comment of TypeScript's own library.
  if (!comment || comment.summary[0]?.text.startsWith('[MDN Reference]')) return '';
  const tags = comment.blockTags.map(({ tag, content }) =>
    tag === '@example' ? textOf(content) : `_${tag.slice(1)}:_ ${textOf(content)}`,
  );
  return paragraphs(textOf(comment.summary), tags);
}

function item(signature, text, members) {
  // The backslash is Markdown's line break.
  const below = text ? `${text.startsWith('```') ? '' : '\\'}\n${indent(text)}` : '';
  return `- ${code(oneLine(signature))}${below}${members ? `\n${indent(members)}` : ''}`;
}

/** The parts of a type that are of one kind, such as `conditional`. An object type is of the kind `reflection`. */
function partsOf(type, kind) {
  const parts = [];
  type?.visit(makeRecursiveVisitor({ [kind]: (part) => parts.push(part) }));
  return parts;
}

/** A member's TSDoc is on its signature if it is a function or an accessor. */
const tsdocOf = (member) =>
  [member, ...member.getAllSignatures(), ...(member.type?.declaration?.signatures ?? [])]
    .map(tsdoc)
    .find(Boolean);

const isConstructor = (member) => member.kindOf(Kind.Constructor);

class Description {
  /** Every declaration that the text names, so that the page can link to them. */
  used = new Set();

  #signature(reflection) {
    const { text, used } = asWritten(reflection);
    for (const declaration of used) this.used.add(declaration);
    return text;
  }

  /** What a type inherits is left out. It is listed where it is declared. */
  #members(owner) {
    const own = (owner.children ?? []).filter(
      ({ flags, name }) => !flags.isInherited && name !== 'prototype',
    );
    return [
      ...this.#overloads(owner.signatures),
      ...own
        .toSorted((a, b) => isConstructor(b) - isConstructor(a))
        .flatMap((member) => this.#member(member)),
      ...this.#overloads(owner.indexSignatures),
    ].join('\n');
  }

  /** TypeDoc gives each overload the first one's TSDoc, which is shown only once. */
  #overloads(signatures = []) {
    const texts = new Map(signatures.map((signature) => [this.#signature(signature), tsdoc(signature)]));
    texts.delete('');
    return [...texts].map(([signature, text], index, all) =>
      item(signature, text !== all[index - 1]?.[1] && text),
    );
  }

  #member(member) {
    if (member.signatures) return this.#overloads(member.signatures);
    if (member.getSignature) {
      const type = this.#signature(member.getSignature).replace(/^get (.*?)\(\)/, '$1');
      return item(`${member.setSignature ? '' : 'readonly '}${type}`, tsdocOf(member));
    }
    const signature = this.#signature(member);
    const object = member.type?.declaration;
    if (object?.children?.some((child) => child.signatures || tsdocOf(child)))
      return item(signature.slice(0, signature.indexOf(':')), tsdocOf(member), this.#members(object));
    return item(signature, tsdocOf(member), this.#documentedIn(member.type));
  }

  /** The members that have TSDoc, of the object types inside a union, an intersection or a type's arguments. */
  #documentedIn(type) {
    const members = partsOf(type, 'reflection').flatMap(({ declaration }) => declaration.children ?? []);
    return [...new Set(members.filter(tsdocOf).flatMap((member) => this.#member(member)))].join('\n');
  }

  #alias(declaration) {
    const [definition, text] = [asWritten(declaration).text, tsdoc(declaration)];
    const head = `type ${declaration.name}${this.#typeParameters(declaration)}`;
    // The definition of a type that works another one out says less than its TSDoc, and rests on many private types.
    if (partsOf(declaration.type, 'conditional').length > 0)
      return paragraphs(codeBlock(text ? head : named(declaration, definition)), text);
    if (declaration.children) return paragraphs(text, this.#members(declaration));
    const written = named(declaration, this.#signature(declaration));
    return paragraphs(
      codeBlock(written.includes('/**') ? written.replaceAll('    ', '  ') : wrap(oneLine(written))),
      text,
    );
  }

  #typeParameters({ typeParameters }) {
    return typeParameters?.length ? `<${typeParameters.map(({ name }) => name).join(', ')}>` : '';
  }

  of(declaration) {
    const { name, type, signatures } = declaration;
    const text = tsdoc(declaration);
    if (OPAQUE.includes(name)) return paragraphs(text, 'Its members are not public.');
    if (declaration.kindOf(Kind.TypeAlias)) return this.#alias(declaration);
    if (declaration.kindOf(Kind.Namespace)) {
      for (const child of declaration.children) this.used.add(child);
      return text;
    }
    if (declaration.kindOf(Kind.Function)) {
      const overloads = signatures.map((signature) => oneLine(this.#signature(signature)));
      return paragraphs(codeBlock(overloads.join('\n')), [...new Set([text, ...signatures.map(tsdoc)])]);
    }
    // The type that Vue infers for a component has twenty arguments. The first holds its props.
    if (type?.name?.endsWith('DefineComponent'))
      return paragraphs(text, this.#members(partsOf(type, 'reflection')[0].declaration));
    if (declaration.kindOf(Kind.Variable)) {
      const definition = this.#signature(declaration);
      return paragraphs(codeBlock(`const ${definition.replaceAll('    ', '  ')}`), text);
    }
    if (name.startsWith('Alcove.') && !declaration.children)
      return paragraphs(text, 'It is empty until an application [declares its names](#namespace-alcove).');
    const head = named(declaration, this.#signature(declaration));
    const isInherited = declaration.extendedTypes?.some(
      (base) => base.reflection && tsdoc(base.reflection) === text,
    );
    return paragraphs(
      head !== `interface ${name}` && codeBlock(head),
      !isInherited && text,
      this.#members(declaration),
    );
  }
}

/** A type can be exported by another name than it is declared with. */
const named = ({ name }, text) => text.replace(/\b(class|interface|type) \w+/, `$1 ${name}`);

/** Puts each string of a long union on a line of its own. */
const wrap = (text) =>
  text.length > 110 && /= '[^{(]*$/.test(text)
    ? text.replace(/(=| \|) /g, (_all, sign) => `${sign === '=' ? '=' : ''}\n  | `)
    : text;

export function describe(declaration) {
  const description = new Description();
  const text = description.of(declaration);
  return { text, used: [...description.used] };
}

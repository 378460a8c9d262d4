import { AlcoveError, asLink, didYouMean, LINK_RULE, quote } from '@alcove/protocol';
import type { Limits } from '../limits.ts';
import { COMPONENTS, type Component, INLINE, type Kind, TAB } from './components.ts';
import type { PropertyKind, ViewTree } from './contract.ts';

/** Browsers lay out by recursion, and a deep tree can take the page down. */
const MAX_DEPTH = 64;

export interface TreeRules {
  slot: string;
  plugin: string | undefined;
  limits: Pick<Limits, 'viewNodes' | 'viewCharacters'>;
  /** The properties of a component that the application has defined. */
  defined(type: string): Record<string, PropertyKind> | undefined;
  /** The function that stands for a handler, if `value` is one. */
  handler(value: unknown): unknown;
  /** Adds what only the host can give to a component that has passed. */
  complete(node: ViewTree): void;
  warn(message: string): void;
}

type Fields = Record<string, unknown>;
/** What a list of children may hold. */
type Content = 'children' | 'inline' | 'tabs';

const isText = (value: unknown): value is string | number =>
  typeof value === 'string' || typeof value === 'number';

function isDate(text: string): boolean {
  const time = /^\d{4,6}-\d\d-\d\d$/.test(text)
    ? Date.parse(`+${text.padStart(12, '0')}T00:00Z`)
    : Number.NaN;
  // Some engines read 31 February as a day in March.
  return new Date(time).getUTCDate() === Number(text.slice(-2));
}

/** Builds a new tree from what is allowed in a plugin's. Nothing of the plugin's is passed on as it came. */
class TreeCheck {
  readonly #rules: TreeRules;
  #nodes = 0;
  #characters = 0;
  #frames = 0;
  /** How many dialogs the component that is being checked lies in. */
  #dialogs = 0;

  constructor(rules: TreeRules) {
    this.#rules = rules;
  }

  root(tree: unknown): ViewTree {
    this.#count(1);
    return this.#node(
      tree === null || Array.isArray(tree) ? { type: 'column', children: tree } : tree,
      'tree',
      1,
    );
  }

  #node(given: unknown, path: string, depth: number, content: Content = 'children'): ViewTree {
    const { type, key, ...fields } = (typeof (given as Fields)?.type === 'string' ? given : {}) as Fields;
    if (typeof type !== 'string') throw this.#invalid(path, 'must be an object with a `type`.');
    if (content === 'tabs' && type !== 'tab') throw this.#invalid(path, 'is inside tabs, and must be a tab.');
    const component = content === 'tabs' ? TAB : this.#component(type, path);
    const { properties, required = [], caption } = component;
    if (content === 'inline' && !INLINE.includes(type))
      throw this.#invalid(path, `is a ${type}, which cannot be inside text.`);
    if (type === 'frame' && ++this.#frames > 1)
      throw this.#invalid(path, 'is a second frame, and a plugin has one document.');
    // A frame would keep the keys that close the dialog.
    if (type === 'frame' && this.#dialogs > 0)
      throw this.#invalid(path, 'is a frame, which cannot be inside a dialog.');
    const isDialog = component === COMPONENTS.get('dialog');
    if (isDialog) this.#dialogs++;
    const node: ViewTree = { type };
    if (key !== undefined && key !== null) node.key = this.#text(key, `${path}.key`);
    for (const [name, value] of Object.entries(fields)) {
      if (value === undefined || (value === null && properties[name] !== 'numberOrNull')) continue;
      const at = `${path}.${name}`;
      if (Object.hasOwn(properties, name))
        node[name] = this.#value(properties[name] as Kind, value, at, depth);
      else if (name === 'children' && caption) {
        const parts = this.#children(value, at, depth, 'inline');
        if (!parts.every(isText)) throw this.#invalid(at, 'must be text.');
        if (parts.length > 0) node[caption] ??= parts.join('');
      } else {
        // It is work for the host too, and a tree may mention one object thousands of times.
        this.#count(1);
        this.#rules.warn(`A ${type} has no property ${quote(name)}, so it is left out.`);
      }
    }
    if (isDialog) this.#dialogs--;
    const missing = required.find(
      (name) => node[name] === undefined || (name === 'label' && (node.label as string).trim() === ''),
    );
    if (missing) throw this.#invalid(path, `is a ${type}, and needs \`${missing}\`.`);
    this.#rules.complete(node);
    return node;
  }

  #component(type: string, path: string): Component {
    const properties = this.#rules.defined(type);
    const builtIn = COMPONENTS.get(type);
    if (properties && (!builtIn || builtIn.replaceable)) return { properties };
    if (builtIn) return builtIn;
    if (type === 'tab') throw this.#invalid(path, 'is a tab, which must be directly inside tabs.');
    const hint = didYouMean(type.slice(0, 100), [...COMPONENTS.keys()]);
    throw this.#invalid(path, `has the type ${quote(type)}, which is not a component.${hint}`);
  }

  #value(kind: Kind, value: unknown, path: string, depth: number): unknown {
    const insist = (valid: boolean, what: string, result = value): unknown => {
      if (valid) return result;
      throw this.#invalid(path, `must be ${what}.`);
    };
    switch (kind) {
      case 'string':
        return this.#text(value, path);
      case 'number':
        return insist(Number.isFinite(value), 'a number');
      case 'numberOrNull':
        return insist(value === null || Number.isFinite(value), 'a number, or null for none');
      case 'date':
        return insist(
          value === '' || (typeof value === 'string' && isDate(value)),
          'a date such as "2030-12-31", or "" for none',
        );
      case 'boolean':
        return insist(typeof value === 'boolean', 'true or false');
      case 'handler': {
        const handler = this.#rules.handler(value);
        return insist(handler !== undefined, 'a function', handler);
      }
      case 'url': {
        const href = asLink(this.#text(value, path));
        return insist(href !== undefined, LINK_RULE, href);
      }
      case 'children':
      case 'inline':
      case 'tabs':
        return this.#children(value, path, depth, kind);
      case 'strings':
        return this.#list(value, path, (item, at) => this.#text(item, at));
      case 'options':
        return this.#list(value, path, (item, at) => {
          const {
            value,
            label = value,
            disabled,
          } = (isText(item) ? { value: item } : (item ?? {})) as Fields;
          return {
            value: this.#text(value, `${at}.value`),
            label: this.#text(label, `${at}.label`),
            ...(this.#value('boolean', disabled ?? false, `${at}.disabled`, depth) === true && {
              disabled: true,
            }),
          };
        });
      case 'rows':
        return this.#list(value, path, (row, rowAt) =>
          this.#list(row, rowAt, (cell, at) => this.#child(cell, at, depth, 'children') ?? ''),
        );
      default:
        return insist(
          Array.isArray(kind) && kind.includes(value),
          `one of ${[kind].flat().map(quote).join(', ')}`,
        );
    }
  }

  /** Nested lists are flattened, and what JSX leaves of a false condition is dropped. */
  #children(value: unknown, path: string, depth: number, content: Content): (ViewTree | string)[] {
    this.#descend(depth);
    return this.#list(Array.isArray(value) ? value : [value], path, (item, at) =>
      Array.isArray(item)
        ? this.#children(item, at, depth + 1, content)
        : (this.#child(item, at, depth, content) ?? []),
    ).flat();
  }

  #child(value: unknown, path: string, depth: number, content: Content): ViewTree | string | undefined {
    if (value === undefined || value === null || typeof value === 'boolean') return undefined;
    if (isText(value) && content !== 'tabs') return this.#text(value, path);
    this.#descend(depth + 1);
    return this.#node(value, path, depth + 1, content);
  }

  #list<T>(value: unknown, path: string, check: (item: unknown, path: string) => T): T[] {
    if (!Array.isArray(value)) throw this.#invalid(path, 'must be a list.');
    // Before the walk: a sparse array is short to send and long to read.
    this.#count(value.length);
    return Array.from(value, (item, index) => check(item, `${path}[${index}]`));
  }

  #text(value: unknown, path: string): string {
    if (!isText(value)) throw this.#invalid(path, 'must be a string.');
    const { viewCharacters } = this.#rules.limits;
    this.#characters += String(value).length;
    if (this.#characters <= viewCharacters) return String(value);
    throw this.#error(
      'LIMIT_EXCEEDED',
      `it has more text than \`limits.viewCharacters\` (${viewCharacters}).`,
    );
  }

  #count(nodes: number): void {
    const { viewNodes } = this.#rules.limits;
    this.#nodes += nodes;
    if (this.#nodes > viewNodes)
      throw this.#error('LIMIT_EXCEEDED', `it has more parts than \`limits.viewNodes\` (${viewNodes}).`);
  }

  #descend(depth: number): void {
    if (depth > MAX_DEPTH) throw this.#error('LIMIT_EXCEEDED', `it is nested more than ${MAX_DEPTH} deep.`);
  }

  #invalid(path: string, problem: string): AlcoveError {
    return this.#error('CONTRACT', `\`${path}\` ${problem}`);
  }

  #error(code: AlcoveError['code'], problem: string): AlcoveError {
    const { plugin, slot } = this.#rules;
    const owner = plugin === undefined ? 'the host' : quote(plugin);
    return new AlcoveError(code, `The view of ${owner} in ${quote(slot)} cannot be drawn: ${problem}`, {
      plugin,
    });
  }
}

export function checkTree(tree: unknown, rules: TreeRules): ViewTree {
  return new TreeCheck(rules).root(tree);
}

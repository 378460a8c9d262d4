import { parseArgs as parse } from '@pkgjs/parseargs';
import { checkType } from '../argument-checks.ts';

interface Option {
  type?: string;
  multiple?: boolean;
  default?: unknown;
}

interface Config {
  options?: Record<string, Option>;
  allowNegative?: boolean;
  tokens?: boolean;
}

interface Token {
  kind: string;
  name: string;
  value?: string;
}

/** Like Node, it ignores what an object only inherits. */
const own = <T extends object, Key extends keyof T>(object: T | undefined, key: Key): T[Key] | undefined =>
  object && Object.hasOwn(object, key) ? object[key] : undefined;

/** Renames each `no-color` among the tokens to `color`, and gives the values in which that is `false`. */
function withNegatives(tokens: Token[], options: Record<string, Option>): Record<string, unknown> {
  const values = Object.create(null);
  for (const token of tokens.filter(({ kind }) => kind === 'option')) {
    const isNegated = token.value === undefined && token.name.startsWith('no-');
    if (isNegated) token.name = token.name.slice('no-'.length);
    if (token.name === '__proto__') continue;
    const value = token.value ?? !isNegated;
    values[token.name] = own(own(options, token.name), 'multiple')
      ? [...(values[token.name] ?? []), value]
      : value;
  }
  for (const [name, option] of Object.entries(options))
    if (name !== '__proto__' && own(option, 'default') !== undefined) values[name] ??= option.default;
  return values;
}

/** The library is older than `allowNegative`. It is told of each `--no-` form as an option of its own. */
export function parseArgs(config: Config = {}): object {
  const allowNegative = own(config, 'allowNegative') ?? false;
  checkType(allowNegative, 'allowNegative', 'boolean');
  if (!allowNegative) return parse(config);
  // Without arguments this only checks the rest, as it was given.
  parse({ ...config, args: [] });
  const options = own(config, 'options') ?? {};
  const negatives = Object.keys(options)
    .filter((name) => options[name]?.type === 'boolean')
    .map((name) => [`no-${name}`, { type: 'boolean' }]);
  const all = { ...Object.fromEntries(negatives), ...options };
  const { tokens, positionals } = parse({ ...config, options: all, tokens: true });
  return { values: withNegatives(tokens, options), positionals, ...(own(config, 'tokens') && { tokens }) };
}

import type { CapabilityKey } from '@alcove/protocol';
import { isHttpOrigin, parseOrigin } from '../../capabilities/origins.ts';
import { parseRoute } from '../../capabilities/route-patterns.ts';
import { cleanVersion } from './semver.ts';
import type { Rule, Shape } from './shape.ts';
import { uncommon } from './uncommon-part.ts';

const NAME = /^(?:@[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]*\/)?[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]*$/u;
const HASHES = /^\s*sha(?:256|384|512)-[\w+/-]+={0,2}(?:\s+sha(?:256|384|512)-[\w+/-]+={0,2})*\s*$/;

export function isPluginName(name: string): boolean {
  return NAME.test(name);
}

/** `name`, or `name@range`. A scope's `@` is not the separator. */
export function splitDependency(text: string): [name: string, range: string] {
  const at = text.indexOf('@', 1);
  return at < 0 ? [text.trim(), '*'] : [text.slice(0, at).trim(), text.slice(at + 1).trim() || '*'];
}

function isRange(text: string): boolean {
  return text.length <= 256 && uncommon().isRange(text);
}

const atMost = (most: number, message: string, keyword = 'maxLength'): Rule => [
  ({ length }: string) => length <= most,
  message,
  { [keyword]: most },
];

const text: Shape = { type: 'string', message: 'must be a string' };
const textThat = (...rule: Rule): Shape => ({ ...text, rules: [rule] });
const labelThat = (...rules: Rule[]): Shape => ({
  ...text,
  trim: true,
  rules: [[Boolean, 'must not be empty', { minLength: 1 }], atMost(1000, 'must be shorter'), ...rules],
});
const label = labelThat();
const flag: Shape = { type: 'boolean', message: 'must be true or false' };
const range = textThat(isRange, 'must be a version range such as "^1.2.0"');
const dictionary = { type: 'dictionary', message: 'must be an object' } as const;

/** A list's length is bounded because every check walks it. */
function list(items: Shape, example: string, most = 1000): Shape {
  const rules = [atMost(most, `must have at most ${most} items`, 'maxItems')];
  return { type: 'array', message: `must be a list such as ${example}`, items, rules };
}

const either = (first: Shape, second: Shape, message: string): Shape => ({
  anyOf: [first, second],
  asWhole: true,
  message,
});
const flagOrList = (items: Shape, example: string): Shape =>
  either(flag, list(items, example), `must be a list such as ${example}`);
const origins = (isOrigin: Rule[0]): Shape =>
  list(
    textThat(isOrigin, 'must be an origin such as "https://*.example.com", with no path'),
    '["https://api.example.com"]',
  );
const names = list(label, '["name", "prefix*"]');

export const hooksSchema = {
  type: 'object',
  message: 'must be an object such as { "on": ["note:*"] }',
  fields: { on: names, emit: names },
} satisfies Shape;

export const capabilitiesSchema = {
  type: 'object',
  message: 'must be an object such as { "storage": true }',
  fields: {
    commands: names,
    hooks: hooksSchema,
    services: names,
    views: names,
    routes: names,
    env: names,
    storage: flag,
    network: origins((pattern: string) => parseOrigin(pattern) !== undefined),
    imports: origins(isHttpOrigin),
    dom: flag,
    frame: flagOrList(
      { type: 'string', values: ['clipboard', 'downloads', '*'] },
      '["clipboard", "downloads"]',
    ),
    secrets: flagOrList(label, '["github"]'),
    schedules: flagOrList(label, '["crm.sync"]'),
  } satisfies Record<CapabilityKey, Shape>,
  rest: { ...flag, message: "is not one of Alcove's capabilities, so it must be true or false" },
} satisfies Shape;

export const commandSchema = {
  type: 'object',
  fields: { id: label, title: text, description: text },
  required: ['id'],
  rest: {},
} satisfies Shape;

export const viewSchema = {
  type: 'object',
  fields: { slot: label, id: label, title: text },
  required: ['slot'],
} satisfies Shape;

export const scheduleSchema = {
  type: 'object',
  message: 'must be an object with "command" and "cron"',
  fields: { command: label, cron: label, timeZone: label },
  required: ['command', 'cron'],
} satisfies Shape;

const route = labelThat([
  (pattern: string) => parseRoute(pattern) !== undefined,
  'must be a route such as "GET /words/:id"',
]);

export const contributesSchema = {
  ...dictionary,
  fields: {
    commands: list(
      either(label, commandSchema, 'must be an id, or an object with an "id"'),
      '[{ "id": "words.count" }]',
      10_000,
    ),
    views: list(
      either(label, viewSchema, 'must be a slot, or an object with a "slot"'),
      '[{ "slot": "Toolbar" }]',
    ),
    hooks: list(label, '["note:save"]'),
    routes: list(route, '["GET /words/:id"]'),
    schedules: list(scheduleSchema, '[{ "command": "crm.sync", "cron": "0 * * * *" }]', 32),
  },
  rest: {},
} satisfies Shape;

export const BUILT_IN_CONTRIBUTIONS = Object.keys(contributesSchema.fields);

export const enginesSchema = {
  type: 'object',
  message: 'must be an object such as { "host": "^2.0.0" }',
  fields: { host: range },
} satisfies Shape;

const dependency = textThat(
  (item: string) => NAME.test(splitDependency(item)[0]) && isRange(splitDependency(item)[1]),
  'must be "name" or "name@range"',
);

const RESERVED = ['host', 'plugin'];

export const manifestSchema = {
  ...dictionary,
  required: ['name', 'version', 'entry'],
  fields: {
    name: {
      ...text,
      trim: true,
      rules: [
        atMost(214, 'must have at most 214 characters'),
        [
          isPluginName,
          'must be made of letters, digits, ".", "_" and "-", such as "word-count" or "@acme/word-count"',
        ],
        [
          (name: string) => !RESERVED.includes(name),
          "is reserved for the host's own events. Choose another name",
          { not: { enum: RESERVED } },
        ],
      ],
    },
    version: {
      ...textThat(
        (version: string) => cleanVersion(version) !== undefined,
        'must be a full version such as "1.2.0"',
      ),
      message: 'must be a string such as "1.2.0"',
    },
    entry: label,
    baseUrl: label,
    packages: { type: 'string', values: ['browser', 'node'], message: 'must be "browser" or "node"' },
    engines: enginesSchema,
    dependsOn: {
      anyOf: [
        list(dependency, '["markdown@^1"]'),
        { type: 'object', keys: textThat(isPluginName, "must be a plugin's name"), rest: range },
      ],
      message: 'must be { "name": "range" }, or a list of names',
    },
    contributes: contributesSchema,
    capabilities: { ...capabilitiesSchema, ...dictionary },
    lazy: flag,
    enabled: flag,
    priority: { type: 'number', message: 'must be a number', rules: [[Number.isFinite, 'must be a number']] },
    timeout: {
      type: 'number',
      message: 'must be a number of milliseconds',
      rules: [[(ms: number) => ms >= 1, 'must be at least 1', { minimum: 1 }]],
    },
    config: dictionary,
    integrity: {
      ...dictionary,
      rest: textThat((hashes: string) => HASHES.test(hashes), 'must be a hash such as "sha384-…"', {
        pattern: HASHES.source,
      }),
    },
    type: text,
    tags: list(text, '["editor"]'),
    title: text,
    description: text,
    author: text,
    meta: dictionary,
  },
} satisfies Shape;

import type { CapabilityKey } from '@alcove/protocol';
import * as v from 'valibot';
import { isHttpOrigin, parseOrigin } from '../../capabilities/origins.ts';
import { parseRoute } from '../../capabilities/route-patterns.ts';
import { isFields } from './other-loaders.ts';
import { cleanVersion, isRange as isAnyRange } from './semver.ts';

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
  return text.length <= 256 && isAnyRange(text);
}

const text = v.string('must be a string');
const flag = v.boolean('must be true or false');
const label = v.pipe(
  text,
  v.trim(),
  v.minLength(1, 'must not be empty'),
  v.maxLength(1000, 'must be shorter'),
);
const range = v.pipe(text, v.check(isRange, 'must be a version range such as "^1.2.0"'));
const dictionary = v.pipe(v.unknown(), v.check(isFields, 'must be an object'));
const ORIGIN = 'must be an origin such as "https://*.example.com", with no path';
const httpOrigin = v.pipe(text, v.check(isHttpOrigin, ORIGIN));
const anyOrigin = v.pipe(
  text,
  v.check((pattern) => parseOrigin(pattern) !== undefined, ORIGIN),
);

/** A list's length is bounded because every check walks it. */
function list<Item extends v.GenericSchema>(item: Item, example: string, most = 1000) {
  return v.pipe(
    v.array(item, `must be a list such as ${example}`),
    v.maxLength(most, `must have at most ${most} items`),
  );
}

const names = v.optional(list(label, '["name", "prefix*"]'));
const ORIGINS = '["https://api.example.com"]';

export const hooksSchema = v.object(
  { on: names, emit: names },
  'must be an object such as { "on": ["note:*"] }',
);

const FRAME_ITEMS = 'must be "clipboard" or "downloads"';

export const capabilitiesSchema = v.objectWithRest(
  {
    commands: names,
    hooks: v.optional(hooksSchema),
    services: names,
    views: names,
    routes: names,
    env: names,
    storage: v.optional(flag),
    network: v.optional(list(anyOrigin, ORIGINS)),
    imports: v.optional(list(httpOrigin, ORIGINS)),
    dom: v.optional(flag),
    frame: v.optional(
      v.union(
        [flag, list(v.picklist(['clipboard', 'downloads', '*'], FRAME_ITEMS), '["clipboard"]')],
        'must be a list such as ["clipboard", "downloads"]',
      ),
    ),
    secrets: v.optional(v.union([flag, list(label, '["github"]')], 'must be a list such as ["github"]')),
    schedules: v.optional(
      v.union([flag, list(label, '["crm.sync"]')], 'must be a list such as ["crm.sync"]'),
    ),
  } satisfies Record<CapabilityKey, unknown>,
  v.optional(v.boolean("is not one of Alcove's capabilities, so it must be true or false")),
  'must be an object such as { "storage": true }',
);

export const commandSchema = v.looseObject({
  id: label,
  title: v.optional(text),
  description: v.optional(text),
});
export const viewSchema = v.object({ slot: label, id: v.optional(label), title: v.optional(text) });
export const scheduleSchema = v.object(
  { command: label, cron: label, timeZone: v.optional(label) },
  'must be an object with "command" and "cron"',
);
const route = v.pipe(
  label,
  v.check((pattern) => parseRoute(pattern) !== undefined, 'must be a route such as "GET /words/:id"'),
);

export const contributesSchema = v.looseObject(
  {
    commands: v.optional(
      list(
        v.union([label, commandSchema], 'must be an id, or an object with an "id"'),
        '[{ "id": "words.count" }]',
        10_000,
      ),
    ),
    views: v.optional(
      list(
        v.union([label, viewSchema], 'must be a slot, or an object with a "slot"'),
        '[{ "slot": "Toolbar" }]',
      ),
    ),
    hooks: v.optional(list(label, '["note:save"]')),
    routes: v.optional(list(route, '["GET /words/:id"]')),
    schedules: v.optional(list(scheduleSchema, '[{ "command": "crm.sync", "cron": "0 * * * *" }]', 32)),
  },
  'must be an object',
);

export const BUILT_IN_CONTRIBUTIONS = Object.keys(contributesSchema.entries);

export const enginesSchema = v.object(
  { host: v.optional(range) },
  'must be an object such as { "host": "^2.0.0" }',
);

const dependency = v.pipe(
  text,
  v.check(
    (item) => NAME.test(splitDependency(item)[0]) && isRange(splitDependency(item)[1]),
    'must be "name" or "name@range"',
  ),
);

export const manifestSchema = v.object(
  {
    name: v.pipe(
      text,
      v.trim(),
      v.maxLength(214, 'must have at most 214 characters'),
      v.check(
        isPluginName,
        'must be made of letters, digits, ".", "_" and "-", such as "word-count" or "@acme/word-count"',
      ),
      v.notValues(['host', 'plugin'], "is reserved for the host's own events. Choose another name"),
    ),
    version: v.pipe(
      v.string('must be a string such as "1.2.0"'),
      v.check((version) => cleanVersion(version) !== undefined, 'must be a full version such as "1.2.0"'),
    ),
    entry: label,
    baseUrl: v.optional(label),
    packages: v.optional(v.picklist(['browser', 'node'], 'must be "browser" or "node"')),
    engines: v.optional(enginesSchema),
    dependsOn: v.optional(
      v.lazy((input) =>
        Array.isArray(input)
          ? list(dependency, '["markdown@^1"]')
          : v.record(
              v.pipe(text, v.check(isPluginName, "must be a plugin's name")),
              range,
              'must be { "name": "range" }, or a list of names',
            ),
      ),
    ),
    contributes: v.optional(v.pipe(dictionary, contributesSchema)),
    capabilities: v.optional(v.pipe(dictionary, capabilitiesSchema)),
    lazy: v.optional(flag),
    enabled: v.optional(flag),
    priority: v.optional(v.pipe(v.number('must be a number'), v.finite('must be a number'))),
    timeout: v.optional(
      v.pipe(v.number('must be a number of milliseconds'), v.minValue(1, 'must be at least 1')),
    ),
    config: v.optional(dictionary),
    integrity: v.optional(
      v.pipe(
        dictionary,
        v.record(
          text,
          v.pipe(text, v.regex(HASHES, 'must be a hash such as "sha384-…"')),
          'must be an object of hashes by file',
        ),
      ),
    ),
    type: v.optional(text),
    tags: v.optional(list(text, '["editor"]')),
    title: v.optional(text),
    description: v.optional(text),
    author: v.optional(text),
    meta: v.optional(dictionary),
  },
  'must be an object',
);

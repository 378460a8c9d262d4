import {
  AlcoveError,
  type Capabilities,
  type CommandContribution,
  type Manifest,
  messageOf,
  routePath,
  type ScheduleContribution,
  type ViewContribution,
} from '@alcove/protocol';
import { LazyPart } from '@alcove/protocol/lazy-part';
import { copyAsJson, parseJson } from './json.ts';
import { DEFAULT_PRIORITY, type Fields, FOREIGN_FIELDS, isFields } from './other-loaders.ts';
import {
  capabilitiesSchema,
  commandSchema,
  contributesSchema,
  enginesSchema,
  hooksSchema,
  manifestSchema,
  scheduleSchema,
  splitDependency,
  viewSchema,
} from './schema.ts';
import { cleanVersion } from './semver.ts';
import { check } from './shape.ts';
import { decodeText } from './text.ts';
import { loadUncommon, uncommon } from './uncommon-part.ts';
import { misspellings, problemsOf } from './validate.ts';

// biome-ignore lint/suspicious/noExplicitAny: an interface is assignable to no other index signature
type Further = Record<string, any>;

/** A manifest as its author writes it. */
export interface ManifestInput extends Partial<Omit<Manifest, 'dependsOn' | 'contributes'>> {
  name: string;
  version: string;
  entry: string;
  dependsOn?: Record<string, string> | string[];
  contributes?: Further & {
    commands?: ((CommandContribution & Further) | string)[];
    views?: (ViewContribution | string)[];
    hooks?: string[];
    routes?: string[];
    schedules?: ScheduleContribution[];
  };
}

/** An `INVALID_MANIFEST` error that also lists its problems one by one. */
export type ManifestError = AlcoveError & { problems: string[] };

const cron = new LazyPart('schedules', 'problemsWithSchedules', () => import('./cron.ts'));

const MOST_PROBLEMS = 50;
/** Fields of other tools that are a letter or two away from ours. */
const INNOCENT = ['types', 'authors', 'package', 'packaged', 'packager', 'packageId'];

export function invalid(file: string, all: string[], plugin?: string): ManifestError {
  const problems = all.slice(0, MOST_PROBLEMS);
  const message = problems.length === 1 ? `${file}: ${problems[0]}` : `${file}:\n- ${problems.join('\n- ')}`;
  return Object.assign(new AlcoveError('INVALID_MANIFEST', message, { plugin }), { problems });
}

function misspelt(raw: Record<string, unknown>): string[] {
  const keys = (schema: { fields: object }): string[] => Object.keys(schema.fields);
  const contributes = isFields(raw.contributes) ? raw.contributes : {};
  const capabilities = isFields(raw.capabilities) ? raw.capabilities : {};
  const items = (kind: string, schema: { fields: object }): string[] =>
    (Array.isArray(contributes[kind]) ? contributes[kind].slice(0, 1000) : []).flatMap((item, index) =>
      misspellings(item, keys(schema), `contributes.${kind}[${index}].`),
    );
  const flags = Object.fromEntries(
    Object.entries(capabilities).filter(([, value]) => typeof value === 'boolean'),
  );
  return [
    ...misspellings(raw, keys(manifestSchema), '', [...FOREIGN_FIELDS, ...INNOCENT]),
    ...misspellings(raw.engines, keys(enginesSchema), 'engines.'),
    ...misspellings(contributes, keys(contributesSchema), 'contributes.'),
    ...misspellings(flags, ['storage'], 'capabilities.'),
    ...misspellings(capabilities.hooks, keys(hooksSchema), 'capabilities.hooks.'),
    ...(Array.isArray(capabilities.hooks)
      ? ['"capabilities.hooks" must be an object such as { "on": ["note:*"] }. It is a list.']
      : []),
    ...items('commands', commandSchema),
    ...items('views', viewSchema),
    ...items('schedules', scheduleSchema),
  ];
}

/** A view, hook, route or schedule in `contributes` counts as a request for it. */
export function requested(
  given: Capabilities,
  { views, hooks, routes, schedules }: Manifest['contributes'],
): Capabilities {
  const union = (first: string[] = [], second: string[]): string[] => [...new Set([...first, ...second])];
  const all = { ...given };
  if (views.length > 0)
    all.views = union(
      given.views,
      views.map(({ slot }) => slot),
    );
  if (hooks.length > 0) all.hooks = { ...given.hooks, on: union(given.hooks?.on, hooks) };
  if (given.routes || routes.length > 0)
    all.routes = union([], [...(given.routes ?? []), ...routes].map(routePath));
  if (schedules)
    all.schedules = union(
      Array.isArray(given.schedules) ? given.schedules : [],
      schedules.map(({ command }) => command),
    );
  return all;
}

/**
 * Copies the fields that only the application can check. A manifest that is given as an object may hold anything, and
 * is sent to the plugin. So a field that JSON cannot write, such as a function or a cycle, becomes `null`.
 */
function furtherFields(fields: object): Record<string, unknown> {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  const copies = given.map(([name, value]) => {
    try {
      return [name, copyAsJson(value)];
    } catch {
      return [name, null];
    }
  });
  return Object.fromEntries(copies);
}

function commandOf(item: string | CommandContribution): Manifest['contributes']['commands'][number] {
  return typeof item === 'string' ? { id: item } : { ...furtherFields(item), id: item.id };
}

function normalize(fields: ManifestInput): Manifest {
  const { dependsOn = {}, contributes: given = {} } = fields;
  const { commands = [], views = [], hooks = [], routes = [], schedules, ...others } = given;
  const contributes: Manifest['contributes'] = {
    commands: commands.map(commandOf),
    views: views.map((item) => (typeof item === 'string' ? { slot: item } : item)),
    hooks,
    routes,
    ...(schedules?.length && { schedules }),
    ...furtherFields(others),
  };
  return {
    ...(fields as Manifest),
    version: cleanVersion(fields.version) as string,
    entry: fields.entry.replaceAll('\\', '/'),
    engines: fields.engines ?? {},
    dependsOn: Array.isArray(dependsOn) ? Object.fromEntries(dependsOn.map(splitDependency)) : dependsOn,
    contributes,
    capabilities: requested(fields.capabilities ?? {}, contributes),
    lazy: fields.lazy ?? false,
    enabled: fields.enabled ?? true,
    priority: fields.priority ?? DEFAULT_PRIORITY,
    config: fields.config ?? {},
    tags: fields.tags ?? [],
  };
}

const isForeign = (raw: Fields): boolean => FOREIGN_FIELDS.some((name) => raw[name] !== undefined);

/** Loads the code that `toManifest` needs for this manifest. */
export async function prepareToRead(raw: unknown): Promise<void> {
  if (isFields(raw) && (isForeign(raw) || raw.engines || raw.dependsOn)) await loadUncommon();
}

/**
 * Checks a manifest of any supported loader and gives it in Alcove's one form. `file` names it in errors.
 * `prepareToRead` or `provideUncommon` must have come first.
 */
export function toManifest(raw: unknown, file: string): Manifest {
  if (!isFields(raw)) throw invalid(file, ['It must be an object with "name", "version" and "entry".']);
  const given = isForeign(raw) ? uncommon().translate(raw) : { ...raw };
  if (isFields(given.author)) given.author = given.author.name;
  const fields = Object.fromEntries(
    Object.entries(given).filter(([, value]) => value !== undefined && value !== null),
  );
  // Other tools list packages under this name.
  if (typeof fields.packages !== 'string') delete fields.packages;
  const result = check(manifestSchema, fields);
  const problems = [...misspelt(raw), ...problemsOf(result.issues, Object.keys(capabilitiesSchema.fields))];
  if (problems.length === 0) return normalize(result.output as ManifestInput);
  const name = check(manifestSchema.fields.name, fields.name);
  throw invalid(file, problems, name.issues.length === 0 ? (name.output as string) : undefined);
}

/** The part of a manifest's check that needs the cron library. */
export async function checkSchedules({ name, contributes }: Manifest, file: string): Promise<void> {
  if (!contributes.schedules) return;
  const problems = (await cron.load()).problemsWithSchedules(contributes);
  if (problems.length > 0) throw invalid(file, problems, name);
}

/** A manifest's file as it is written, unchecked. */
export async function parseManifest(bytes: Uint8Array, file: string): Promise<unknown> {
  try {
    return await parseJson(decodeText(bytes));
  } catch (error) {
    // The manifest may be sound, if it is Alcove's own code that could not be downloaded.
    throw error instanceof AlcoveError && error.code === 'LOAD_FAILED'
      ? error
      : invalid(file, [messageOf(error)]);
  }
}

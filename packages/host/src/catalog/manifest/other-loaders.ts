type Fields = Record<string, unknown>;

/** Looked for in a plugin's folder, in this order. */
export const MANIFEST_FILES = ['plugin.json', 'plugin.manifest.json', 'manifest.json'];

/** What other loaders call things. These are read here and nowhere else. */
export const FOREIGN_FIELDS = [
  'id',
  'module',
  'main',
  'entryPoint',
  'pluginType',
  'dependencies',
  'keywords',
  'hooks',
  'enforce',
];

export const DEFAULT_PRIORITY = 100;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function dependenciesOf(list: unknown): unknown {
  if (!Array.isArray(list)) return list;
  return list.map((item) =>
    isFields(item) && typeof item.id === 'string' ? `${item.id}@${item.version ?? '*'}` : item,
  );
}

/** The entry to use if the file in `module` is missing. */
export function fallbackEntry({ entry, module, main }: Fields): string | undefined {
  return !entry && module && main && typeof main === 'string' ? main : undefined;
}

/** Rewrites the fields of other loaders' manifests as Alcove's. Alcove's own win where both are given. */
export function translate(raw: Fields): Fields {
  const { id, module, main, entryPoint, pluginType, dependencies, keywords, hooks, enforce, ...fields } = raw;
  if (id !== undefined) {
    fields.title ??= fields.name;
    fields.name = id;
  }
  fields.entry ??= module ?? main ?? entryPoint;
  fields.type ??= pluginType;
  fields.dependsOn ??= dependenciesOf(dependencies);
  fields.tags ??= keywords;
  if (isFields(fields.author)) fields.author = fields.author.name;
  if (enforce === 'pre' || enforce === 'post')
    fields.priority ??= DEFAULT_PRIORITY + (enforce === 'pre' ? -50 : 50);
  if (Array.isArray(hooks) && isFields(fields.contributes ?? {}))
    fields.contributes = { hooks, ...(fields.contributes as Fields) };
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => value !== undefined && value !== null),
  );
}

export type Fields = Record<string, unknown>;

/** Looked for in a plugin's folder, in this order. */
export const MANIFEST_FILES = ['plugin.json', 'plugin.manifest.json', 'manifest.json'];

/** What other loaders call things. `translate` rewrites them. */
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

/** The entry to use if the file in `module` is missing. */
export function fallbackEntry({ entry, module, main }: Fields): string | undefined {
  return !entry && module && main && typeof main === 'string' ? main : undefined;
}

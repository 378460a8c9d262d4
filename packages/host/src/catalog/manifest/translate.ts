import { DEFAULT_PRIORITY, type Fields, isFields } from './other-loaders.ts';

function dependenciesOf(list: unknown): unknown {
  if (!Array.isArray(list)) return list;
  return list.map((item) =>
    isFields(item) && typeof item.id === 'string' ? `${item.id}@${item.version ?? '*'}` : item,
  );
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
  if (enforce === 'pre' || enforce === 'post')
    fields.priority ??= DEFAULT_PRIORITY + (enforce === 'pre' ? -50 : 50);
  if (Array.isArray(hooks) && isFields(fields.contributes ?? {}))
    fields.contributes = { hooks, ...(fields.contributes as Fields) };
  return fields;
}

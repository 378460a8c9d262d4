import type { Resolver } from './resolver.ts';

export const LIBRIA_SPECIFIER = '@libria/plugin-loader';

/**
 * The source of `@libria/plugin-loader`. A plugin needs only `definePlugin`, which is there for its types, and the rest
 * of the package fails as it loads anywhere but on Node. That rest is bundled only if a name of it is imported.
 */
export async function libriaModule(resolver: Resolver, importer: string, required: boolean): Promise<string> {
  const installed = !required && (await resolver.resolve(LIBRIA_SPECIFIER, importer, false));
  // The module's own path is its specifier, one folder deep.
  const rest = installed ? `export * from ${JSON.stringify(`../${installed}`)};` : '';
  return `export const definePlugin = (factory) => factory;${rest}`;
}

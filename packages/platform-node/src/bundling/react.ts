import renderer from 'bundle:@alcove/plugin/react/renderer';
import { assertVersion, type ReactPackage } from '@alcove/plugin/react/versions';
import { quote } from '@alcove/protocol';
import type { Resolver } from './resolver.ts';

export const REACT_SPECIFIER = 'alcove/plugin/react';

/** `alcove/plugin/react/jsx-runtime` differs from React's own only in its types. */
export function withReactRuntime(specifier: string): string {
  return specifier.replace(/^alcove\/plugin\/(?=react\/jsx-(dev-)?runtime$)/, '');
}

/** The source of `alcove/plugin/react`. The plugin brings React and its reconciler, and need not bring Alcove. */
export async function reactModule(resolver: Resolver, importer: string): Promise<string> {
  const specifierOf = async (name: ReactPackage): Promise<string> => {
    const path = await resolver.resolve(name, importer, false);
    if (!path)
      throw new Error(
        `${quote(REACT_SPECIFIER)} needs ${quote(name)}, which is not in the plugin's own node_modules. Run \`npm install react react-reconciler\` in its folder.`,
      );
    assertVersion(name, await resolver.versionOf(name, path));
    // The module's own path is its specifier, two folders deep.
    return JSON.stringify(`../../${path}`);
  };
  const react = await specifierOf('react');
  const reconciler = await specifierOf('react-reconciler');
  return `import { createElement } from ${react};
import createReconciler from ${reconciler};
export const reactView = ${renderer}(createElement, createReconciler);`;
}

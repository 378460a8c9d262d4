import renderer from 'bundle:@alcove/plugin/react/renderer';
import { quote } from '@alcove/protocol';
import type { Resolver } from './resolver.ts';

export const REACT_SPECIFIER = 'alcove/plugin/react';

/** `alcove/plugin/react/jsx-runtime` differs from React's own only in its types. */
export function withReactRuntime(specifier: string): string {
  return specifier.replace(/^alcove\/plugin\/(?=react\/jsx-(dev-)?runtime$)/, '');
}

/** The source of `alcove/plugin/react`. The plugin brings React and its reconciler, and need not bring Alcove. */
export async function reactModule(resolver: Resolver, importer: string): Promise<string> {
  const [react, reconciler] = await Promise.all(
    ['react', 'react-reconciler'].map(async (name) => {
      const path = await resolver.resolve(name, importer, false);
      // The module's own path is its specifier, two folders deep.
      if (path) return JSON.stringify(`../../${path}`);
      throw new Error(
        `${quote(REACT_SPECIFIER)} needs ${quote(name)}, which is not in the plugin's own node_modules. Run \`npm install react react-reconciler\` in its folder.`,
      );
    }),
  );
  return `import { createElement } from ${react};
import createReconciler from ${reconciler};
export const reactView = ${renderer}(createElement, createReconciler);`;
}

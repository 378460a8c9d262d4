import { bundle, external } from '../bundling.js';
import { expectUse } from '../rules.js';

const options = { outdir: 'dist/views', format: 'esm', target: 'es2022', external };

// The element is defined in `element.js`, the one file that bundlers are told has a side effect.
await bundle({ ...options, entryPoints: { element: '@alcove/views/element' }, splitting: true });

const noteElementImport = expectUse('the import of ./element.ts that stays out of the bindings');
const elementStaysApart = {
  name: 'element-stays-apart',
  setup(builder) {
    builder.onResolve({ filter: /^\.\/element\.ts$/ }, () => {
      noteElementImport();
      return { path: './element.js', external: true };
    });
  },
};

await bundle({
  ...options,
  entryPoints: { react: '@alcove/views/react' },
  banner: { js: "'use client';" },
  plugins: [elementStaysApart],
});
await bundle({
  ...options,
  entryPoints: {
    vue: '@alcove/views/vue',
    'jsx-runtime': '@alcove/plugin/jsx-runtime',
    'plugin-react': '@alcove/plugin/react/index',
    'react-jsx-runtime': '@alcove/plugin/react/jsx-runtime',
    'react-jsx-dev-runtime': '@alcove/plugin/react/jsx-dev-runtime',
  },
  plugins: [elementStaysApart],
});

import { withEsbuild } from './esbuild.ts';

export interface MappedCode {
  source: string;
  map: { sources: string[]; sourcesContent?: (string | null)[] };
}

/** Minifies a finished module. The new map leads to the same sources. */
export async function minified({ source, map }: MappedCode): Promise<MappedCode> {
  // esbuild rewrites the names of sources, so it gets their numbers.
  const numbered = {
    ...map,
    sources: map.sources.map((_name, index) => `source:${index}`),
    sourcesContent: undefined,
  };
  const link = `//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(numbered)).toString('base64')}`;
  const result = await withEsbuild(({ transform }) =>
    transform(`${source}\n${link}`, {
      minify: true,
      format: 'esm',
      target: 'es2024',
      sourcemap: 'external',
      sourcesContent: false,
      legalComments: 'eof',
    }),
  );
  const made = JSON.parse(result.map) as MappedCode['map'];
  const numbers = made.sources.map((name) => Number(name.slice('source:'.length)));
  return {
    source: result.code,
    map: {
      ...made,
      sources: numbers.map((number) => map.sources[number] ?? 'stub:generated'),
      sourcesContent: numbers.map((number) => map.sourcesContent?.[number] ?? null),
    },
  };
}

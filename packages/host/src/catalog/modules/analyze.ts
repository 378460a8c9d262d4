import type { StaticImport } from '@alcove/protocol';
import { fileNamesOf } from './file-names.ts';
import { scanModule } from './lexer.ts';

export interface Analysis {
  source: string;
  /** `type` is the import attribute, which the host has removed from the source. */
  imports: (Omit<StaticImport, 'url'> & { type: string | undefined })[];
  dynamicImports: number[];
  /** The specifiers of those that are literals. */
  dynamicSpecifiers: string[];
  isModule: boolean;
}

/** As long as `import.meta`, so that every position in the source stays what it was. */
const META = '$alcoveM_()';

/** A hoisted function, so that it works even when a cycle calls into a module before its body has run. */
function metaFunction(url: string, path: string | undefined): string {
  const names = path === undefined ? '' : `...${JSON.stringify(fileNamesOf(path))},`;
  const meta = `{ ${names} url: ${JSON.stringify(url)}, resolve: (specifier) => new URL(specifier, ${JSON.stringify(url)}).href }`;
  return `\n;function $alcoveM_() { return $alcoveM_.meta ??= ${meta}; }`;
}

/**
 * Finds a module's imports, and gives it the `import.meta` of `url` whatever URL a sandbox runs it under. A file of
 * the plugin's own has a `path`.
 */
export function analyze(original: string, url: string, path?: string): Analysis {
  const { imports, hasExports } = scanModule(original);
  const analysis: Analysis = {
    source: '',
    imports: [],
    dynamicImports: [],
    dynamicSpecifiers: [],
    isModule: hasExports,
  };
  let copied = 0;
  const replace = (start: number, end: number, text: string): void => {
    analysis.source += original.slice(copied, start) + text;
    copied = end;
  };
  if (original.startsWith('#!')) replace(0, 2, '//');
  let usesMeta = false;
  for (const { kind, keyword, specifier, start, end, statementEnd = end } of imports) {
    analysis.isModule ||= kind !== 'dynamic';
    if (kind === 'dynamic') {
      if (specifier !== undefined) analysis.dynamicSpecifiers.push(specifier);
      analysis.dynamicImports.push(keyword);
    } else if (kind === 'meta') {
      usesMeta = true;
      replace(start, end, META.padEnd(end - start));
    } else {
      const attributes = original.slice(end, statementEnd);
      if (attributes) replace(end, statementEnd, attributes.replace(/[^\r\n]/g, ' '));
      const type = /\btype['"]?\s*:\s*['"](\w+)/.exec(attributes)?.[1];
      analysis.imports.push({ specifier: specifier ?? '', start, end, statementStart: keyword, type });
    }
  }
  replace(original.length, original.length, usesMeta ? metaFunction(url, path) : '');
  return analysis;
}

/** Whether `analyze` can read it. */
export function lexes(source: string): boolean {
  try {
    scanModule(source);
    return true;
  } catch {
    return false;
  }
}

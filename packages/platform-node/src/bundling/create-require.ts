const DECLARATION =
  /\b(?:const|let|var)\s+([\w$]+)\s*=\s*(?:\/\*[^*]{0,20}\*\/\s*)?[\w$.]{0,40}createRequire[\w$]{0,4}\(\s*import\.meta\.(?:url|filename)\b/d;
const REQUIRE_AS_VALUE = /\btypeof require\b|\brequire\.(?!resolve\()\w|[=?:,({]\s*require\s*([,;:)}]|as\b)/;

/**
 * esbuild does not follow a `require` that an ES module has made with `createRequire`. This turns its calls into
 * those of the plain one, which are bundled.
 */
export function withPlainRequire(source: string): string {
  const declared = source.includes('createRequire') ? DECLARATION.exec(source) : null;
  const [start, end] = declared?.indices?.[1] ?? [];
  const name = declared?.[1];
  if (name === undefined) return source;
  if (name === 'require')
    return REQUIRE_AS_VALUE.test(source) ? source : `${source.slice(0, start)}$alcvU_${source.slice(end)}`;
  // A minifier's short name may mean something else in an inner scope.
  if (!/req/i.test(name)) return source;
  const calls = new RegExp(
    `(?<![\\w$.])${name.replaceAll('$', '\\$')}(?=\\(\\s*(['"])[^'"\\n]+\\1\\s*\\))`,
    'g',
  );
  return source.replace(calls, 'require'.padEnd(name.length));
}

/** In a path, a lone backslash is a Windows separator, and `\n` or `\t` there is never meant as an escape. */
const PATH_FIELD = /("(?:entry|entryPoint|main|module)"\s*:\s*")([^"\n]*)"/g;

/** Parses a manifest or a settings file. The parser for comments and mistakes is loaded only if there are any. */
export async function parseJson(source: string): Promise<unknown> {
  const text = source.replace(PATH_FIELD, (_all, start: string, path: string) => {
    return `${start}${path.replace(/\\(?:\\|\/|u[0-9a-fA-F]{4})?/g, (found) => (found === '\\' ? '/' : found))}"`;
  });
  try {
    // The round trip leaves what the other parser leaves: no `__proto__`, and no infinite number.
    const plain = JSON.stringify(JSON.parse(text), (key, value) => (key === '__proto__' ? undefined : value));
    return JSON.parse(plain);
  } catch {
    return (await import('./lenient-json.ts')).parseLeniently(text);
  }
}

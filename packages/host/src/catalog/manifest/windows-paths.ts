const TEXT = String.raw`[^"\\\n]*(?:\\.[^"\\\n]*)*`;

/**
 * A field that may hold a path, a comment, a string or a bracket. A path is read as JSON reads it if the field then ends
 * properly, and otherwise up to the first quote, as `"dist\"` must be. An open comment or string still matches, so that
 * no text is read twice.
 */
const TOKEN = new RegExp(
  [
    String.raw`("(?:entry|entryPoint|main|module|baseUrl)"\s*:\s*")(${TEXT}(?="\s*[,}/])|[^"\n]*)"`,
    String.raw`//[^\r\n]*|/\*[\s\S]*?(?:\*/|$)`,
    `"${TEXT}"?`,
    String.raw`[{}[\]]`,
  ].join('|'),
  'g',
);

/** A backslash with the rest of its escape, if it is one that a path could mean. */
const BACKSLASH = /\\(?:[\\/"]|u[0-9a-fA-F]{4})?/g;

function isJsonString(text: string): boolean {
  try {
    JSON.parse(`"${text}"`);
    return true;
  } catch {
    return false;
  }
}

/**
 * Turns lone backslashes in paths into slashes: in `"entry": "lib\new.js"`, nobody means a line break. Deeper down, as
 * in a config, a field of that name may be any text, so it is mended only if JSON could not read it.
 */
export function mendPaths(source: string): string {
  let depth = 0;
  return source.replace(TOKEN, (token, start?: string, path = '') => {
    if (token === '{' || token === '[') depth++;
    if (token === '}' || token === ']') depth--;
    if (start === undefined || (depth > 1 && isJsonString(path))) return token;
    return `${start}${path.replace(BACKSLASH, (found: string) => (found === '\\' ? '/' : found))}"`;
  });
}

/** Names, keywords, and the operators that a compiler may replace with a helper. */
const TOKEN = /[\w$]+|\.\.\.|\?[.?]|#/g;
/** What a bundler makes of a name of one letter, such as `xY`, `_a`, `a2` or `a$1`. */
const OWN_NAME = /^[\w$]{1,2}[$\d]*$/;

/**
 * It stays the same if nothing is done to a function but to rename its variables and change its spacing. A call to a
 * helper adds tokens, and a replaced global changes one. The function's own names must be single letters.
 */
export function fingerprintOf(source: string): number {
  let hash = 0;
  for (const token of source.slice(source.indexOf('{')).match(TOKEN) ?? [])
    for (const character of OWN_NAME.test(token) ? '_' : token)
      hash = (hash * 31 + character.charCodeAt(0)) | 0;
  return hash;
}

/** Names, keywords, and the operators that a compiler may replace with a helper. */
const TOKEN = /[\w$]+|\.\.\.|\?[.?]|#/g;

export interface Fingerprint {
  /** How many tokens the function's body has. A call to a helper adds some. */
  count: number;
  /** Those that no minifier renames, as `TOKEN` finds them. */
  kept: string;
}

const tokensOf = (source: string): string[] => source.slice(source.indexOf('{')).match(TOKEN) ?? [];

/** For the build. The function's own names must be single letters. */
export function fingerprintOf(source: string): Fingerprint {
  const tokens = tokensOf(source);
  return {
    count: tokens.length,
    kept: [...new Set(tokens.filter((token) => !/^\w$/.test(token)))].join(' '),
  };
}

/** Whether nothing has been done to a function but to rename its variables and change its spacing. */
export function hasFingerprint(source: string, { count, kept }: Fingerprint): boolean {
  const tokens = tokensOf(source);
  return tokens.length === count && kept.split(' ').every((token) => tokens.includes(token));
}

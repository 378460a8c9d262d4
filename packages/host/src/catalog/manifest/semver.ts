// Versions as npm reads them. With `ranges.ts`, this is a seventh of the download of npm's own `semver`.
// `test/semver.test.js` holds the two to the same results.

export interface Version {
  numbers: number[];
  prerelease: string[];
}

/** A version in a range. It has only the numbers before the first that is missing, or is `x` or `*`. */
export type Pattern = Version;

const LONGEST = 256;
export const NUMBER = /^(0|[1-9]\d*)$/;
const PRERELEASE = /^(0|[1-9]\d*|\d*[a-z-][\da-z-]*)$/i;
const PATTERN = /^[v= ]*([^.-]+(?:\.[^.-]+){0,2})(?:-(.*))?$/;

export function patternOf(text: string): Pattern | undefined {
  const [, main = '', suffix] = PATTERN.exec(text) ?? [];
  const parts = main.split('.');
  const prerelease = suffix?.split('.') ?? [];
  const isPart = (part: string): boolean => /^[x*]$/i.test(part) || NUMBER.test(part);
  if (!parts.every(isPart) || !prerelease.every((word) => parts.length === 3 && PRERELEASE.test(word)))
    return undefined;
  const all = [...parts.map(Number), NaN];
  const numbers = all.slice(0, all.findIndex(Number.isNaN));
  return numbers.every(Number.isSafeInteger) ? { numbers, prerelease } : undefined;
}

export function versionOf(text: unknown): Version | undefined {
  if (typeof text !== 'string' || text.length > LONGEST) return undefined;
  const [, plain] = /^v?(\d[^+]*)(\+[\dA-Za-z-]+(\.[\dA-Za-z-]+)*)?$/.exec(text.trim()) ?? [];
  const version = plain === undefined ? undefined : patternOf(plain);
  return version?.numbers.length === 3 ? version : undefined;
}

/** The version without a `v`, spaces or a build. It is `undefined` for anything but a full version. */
export function cleanVersion(text: unknown): string | undefined {
  const version = versionOf(text);
  return version && [version.numbers.join('.'), version.prerelease.join('.')].filter(Boolean).join('-');
}

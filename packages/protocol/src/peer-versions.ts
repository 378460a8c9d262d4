function numbersOf(version: string): number[] {
  return (/^\d+(\.\d+)*/.exec(version)?.[0] ?? '').split('.').map(Number);
}

/** Whether a package's version comes before `least`. A prerelease, such as `3.3.0-beta.1`, counts as its release. */
export function isOlder(version: string, least: string): boolean {
  const found = numbersOf(version);
  const differences = numbersOf(least).map((number, index) => (found[index] ?? 0) - number);
  return (differences.find((difference) => difference !== 0) ?? 0) < 0;
}

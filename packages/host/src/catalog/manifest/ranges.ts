// Ranges of versions as npm reads them, with prereleases included.
import { NUMBER, type Pattern, patternOf, type Version, versionOf } from './semver.ts';

type Test = (version: Version) => boolean;

const BUILD = /\+[\da-z-]+(\.[\da-z-]+)*/gi;
const COMPARATOR = /^(\^|~>?|[<>]?=?)(.*)$/;
/** The lowest prerelease. */
const FIRST = ['0'];

function compareWords(a: string | undefined, b: string | undefined): number {
  if (a === undefined || b === undefined) return a === undefined ? -1 : 1;
  const [aIsNumber, bIsNumber] = [NUMBER.test(a), NUMBER.test(b)];
  if (aIsNumber && bIsNumber) return Number(a) - Number(b);
  return Number(bIsNumber) - Number(aIsNumber) || Number(a > b) - Number(a < b);
}

/** A missing number counts as 0. */
function compare(a: Version, b: Version): number {
  let order = 0;
  for (let index = 0; index < 3; index++) order ||= (a.numbers[index] ?? 0) - (b.numbers[index] ?? 0);
  // A release comes after its prereleases.
  order ||= Number(a.prerelease.length === 0) - Number(b.prerelease.length === 0);
  for (let index = 0; index < Math.max(a.prerelease.length, b.prerelease.length); index++)
    order ||= compareWords(a.prerelease[index], b.prerelease[index]);
  return order;
}

/** Whether the version's first `count` numbers are the pattern's. */
const begins = (version: Version, { numbers }: Pattern, count: number): boolean =>
  numbers.slice(0, count).every((number, index) => number === version.numbers[index]);

/** Below 0 for a version before all that the pattern stands for, 0 for one of them, and above 0 for a later one. */
function place(version: Version, pattern: Pattern): number {
  if (pattern.numbers.length < 3 && begins(version, pattern, 2)) return 0;
  return compare(version, pattern);
}

function comparatorOf(text: string): Test | undefined {
  const [, operator = '', rest = ''] = COMPARATOR.exec(text) ?? [];
  const pattern = patternOf(rest);
  if (/^[~^]/.test(operator)) {
    if (!pattern) return undefined;
    // `~` keeps two numbers, and `^` all up to the first that is not 0.
    const kept = operator === '^' ? pattern.numbers.findIndex((number) => number > 0) + 1 || 3 : 2;
    return (version) => place(version, pattern) >= 0 && begins(version, pattern, kept);
  }
  const isValid = pattern?.numbers.length === 3 ? versionOf(rest) : !/^[^-]*[x*]\.\d/i.test(rest);
  if (pattern && isValid)
    return (version) => (operator || '=').includes('<=>'[Math.sign(place(version, pattern)) + 1] as string);
  // npm drops one stray star from a full version.
  const starless = text.replace(/[<>]?=?\*/, '');
  return starless !== text && versionOf(starless.replace(/^[<>]?=?/, ''))
    ? comparatorOf(starless)
    : undefined;
}

/** The tests of one side of a `||`. One that is `undefined` could not be read. */
function testsOf(text: string): (Test | undefined)[] {
  const ends = text.trim().split(' - ');
  const [from, to] = ends.map(patternOf);
  if (from && to && ends.length === 2) {
    if (from.numbers.length === 3 && !versionOf(ends[0])) return [undefined];
    if (to.numbers.length === 3 && to.prerelease.length === 0 && !versionOf(ends[1])) return [undefined];
    const lowest = from.prerelease.length > 0 ? from : { ...from, prerelease: FIRST };
    return [(version) => place(version, lowest) >= 0 && place(version, to) <= 0];
  }
  const words = text.replace(/(~)> |([<>=~^]) /g, '$1$2').split(' ');
  return words.filter((word) => word !== '').map(comparatorOf);
}

function rangeOf(text: string): Test[][] | undefined {
  const sides = text.replace(BUILD, '').replace(/\s+/g, ' ').split('||').map(testsOf);
  return sides.flat().includes(undefined) ? undefined : (sides as Test[][]);
}

export function isRange(text: string): boolean {
  return rangeOf(text) !== undefined;
}

export function satisfies(text: string, range: string): boolean {
  const version = versionOf(text);
  return !!version && !!rangeOf(range)?.some((tests) => tests.every((test) => test(version)));
}

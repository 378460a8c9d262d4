// Every sandbox has this code, and `leven` keeps no large table.
import distance from 'leven';

/** The known name that `name` is most likely a misspelling of. */
export function closest(name: string, known: readonly string[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_ ]/g, '');
  const letters = (text: string): string => [...plain(text)].sort().join('');
  const typed = plain(name.slice(0, 100));
  return known
    .map((candidate) => {
      const edits = distance(typed, plain(candidate));
      // Two swapped letters are one slip.
      return { candidate, slips: edits === 2 && letters(typed) === letters(candidate) ? 1 : edits };
    })
    .filter(({ candidate, slips }) => slips <= (candidate.length > 6 ? 2 : 1))
    .sort((a, b) => a.slips - b.slips)[0]?.candidate;
}

export function didYouMean(name: string, known: readonly string[]): string {
  const suggestion = closest(name, known);
  return suggestion === undefined ? '' : ` Did you mean "${suggestion}"?`;
}

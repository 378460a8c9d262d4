export type Settings = {
  author: string;
  /** Empty for the day of the last edit. */
  date: string;
  draft: boolean;
  format: string;
  summaryWords: number;
  wordsPerMinute: number;
  passphrase: string;
};

export const DEFAULTS: Settings = {
  author: '',
  date: '',
  draft: false,
  format: 'yaml',
  summaryWords: 4,
  wordsPerMinute: 200,
  passphrase: '',
};

export function authorProblem(author: string): string | undefined {
  return author.trim() ? undefined : 'Enter a name.';
}

export function passphraseProblem(passphrase: string): string | undefined {
  return passphrase && [...passphrase].length < 8 ? 'Use at least 8 characters.' : undefined;
}

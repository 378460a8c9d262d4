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

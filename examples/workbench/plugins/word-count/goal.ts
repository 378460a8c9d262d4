export const DEFAULT_GOAL = 150;
export const MAX_GOAL = 999_999;

/** `undefined` unless the text is a whole number from 1 to `MAX_GOAL`. Full-width digits count as digits. */
export function parseGoal(text: string): number | undefined {
  const digits = text.normalize('NFKC').trim();
  const goal = Number(digits);
  return /^\d+$/.test(digits) && goal >= 1 && goal <= MAX_GOAL ? goal : undefined;
}

import { marked } from 'marked';
import { z } from 'zod';

const Terms = z.object({ a: z.number(), b: z.number() });

/** Checks its input with zod, and draws the sum with marked. */
export function add(a, b) {
  const terms = Terms.parse({ a, b });
  return Number(/<strong>(\d+)/.exec(marked.parse(`# Sum\n\nIt is **${terms.a + terms.b}**.`))[1]);
}

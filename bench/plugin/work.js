// The work that Alcove and every peer are given.
export const add = (a, b) => a + b;

export const echo = (value) => value;

/** Arithmetic, allocation, sorting and strings. */
export function compute(size) {
  let seed = 1;
  const rows = Array.from({ length: size }, (_, id) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return { id, score: seed, word: (seed % 5000).toString(36) };
  });
  rows.sort((a, b) => a.score - b.score);
  const counts = new Map();
  for (const { word } of rows) counts.set(word, (counts.get(word) ?? 0) + 1);
  return counts.size + rows[0].id;
}

/** Arithmetic alone, with no allocation. */
export function calculate(rounds) {
  let hash = 1;
  for (let round = 0; round < rounds; round++) hash = Math.imul(hash ^ round, 16_777_619) >> 1;
  return hash;
}

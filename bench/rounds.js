// How every figure is taken. This file also runs in the browser.

/** Runs the contenders in turn, `rounds` times after a warm-up, and gives each one's figures. */
export async function interleave(contenders, rounds = 9, warmUps = 2) {
  const names = Object.keys(contenders);
  const figures = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -warmUps; round < rounds; round++) {
    for (const name of round % 2 === 0 ? names : names.toReversed()) {
      const figure = await contenders[name]();
      if (round >= 0) figures[name].push(figure);
    }
  }
  return figures;
}

export async function millisecondsOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Microseconds for each of `count` calls of `add`, with `inFlight` under way at a time. Every answer is checked. */
export async function perCall(add, count, inFlight = 1) {
  let next = 0;
  const caller = async () => {
    while (next < count) {
      const index = next++;
      if ((await add(index, 1)) !== index + 1) throw new Error('A call gave the wrong answer.');
    }
  };
  return ((await millisecondsOf(() => Promise.all(Array.from({ length: inFlight }, caller)))) * 1000) / count;
}

export const median = (figures) => figures.toSorted((a, b) => a - b)[figures.length >> 1];

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export const QUICK = process.argv.includes('--quick');
export const ROUNDS = QUICK ? 1 : 5;
/** A million, except in a quick run. */
export const LARGE = QUICK ? 10_000 : 1_000_000;
export const SECONDS = QUICK ? 0.3 : 2;

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const median = (values) => percentile(values, 0.5);

export async function millis(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Runs the contenders in turn, round after round, after one round to warm up. Gives each one's median. */
export async function sideBySide(contenders, rounds = ROUNDS) {
  const results = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = QUICK ? 0 : -1; round < rounds; round++) {
    for (const [name, run] of Object.entries(contenders)) {
      const value = await run();
      if (round >= 0) results[name].push(value);
    }
  }
  return Object.fromEntries(Object.entries(results).map(([name, values]) => [name, median(values)]));
}

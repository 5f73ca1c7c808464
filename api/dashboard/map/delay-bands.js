// The bands of delay that links are coloured by. They are chosen once a run, so a colour keeps its meaning.

const LIMITS = 5;
const LADDERS = [[1, 2, 5], [1, 3], [1]];

/** Five round limits in ms that spread the `delays` over six bands, with room above for a slowed link. */
export function bandLimits(delays) {
  const sorted = delays.filter((ms) => ms > 0).sort((a, b) => a - b);
  const quantile = (share) => sorted[Math.floor(share * (sorted.length - 1))] ?? 1;
  const [low, high] = [Math.max(quantile(0.2), quantile(0.95) / 1e4), quantile(0.95)];
  let limits;
  for (const ladder of LADDERS) {
    const decade = Math.floor(Math.log10(low));
    const steps = [0, 1, 2, 3, 4, 5].flatMap((up) => ladder.map((step) => Number(`${step}e${decade + up}`)));
    limits = steps.slice(steps.findLastIndex((step) => step <= low * 1.5)).slice(0, LIMITS);
    if (limits.at(-1) >= high) break;
  }
  return limits;
}

/** From 0, below the first limit, to 5, at or above the last. */
export const bandOf = (ms, limits) => limits.filter((limit) => ms >= limit).length;

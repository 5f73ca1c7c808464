// Round values for axes.

const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const DAY = 86400;

/** The least of 1, 2, 5, 10, 20 ... that is no less than `rough`. */
export function roundStep(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].find((step) => step * decade >= rough * (1 - 1e-9)) * decade;
}

/** Multiples of `step` from `low` to `high`. */
export function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.max(0, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** A few round values, the first at or below `low` and the last at or above `high`. */
export function valueTicks(low, high) {
  const step = roundStep((high - low) / 3);
  return multiples(Math.floor(low / step + 1e-9) * step, Math.ceil(high / step - 1e-9) * step, step);
}

/** A step in seconds that reads well on a clock, and cuts `span` into at most `most` parts. */
export function timeStep(span, most) {
  const rough = span / most;
  if (rough < 1) return roundStep(rough);
  return CLOCK_STEPS.find((step) => step >= rough) ?? roundStep(Math.max(1, rough / DAY)) * DAY;
}

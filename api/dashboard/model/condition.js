// How a link is doing. Its trouble is the worst of its load, its loss, and its delay above its own usual.

export const LEVELS = ["healthy", "mild", "serious", "severe"];

/** Each level from mild on begins at these values. A rise of delay is [times the usual, ms above it]. */
export const LOADS = [0.7, 0.9, 0.98];
export const LOSSES = [0.001, 0.01, 0.03];
export const RISES = [[1.25, 0.5], [2, 2], [4, 10]];

const levelOf = (value, limits) => limits.filter((limit) => value >= limit).length;

/** `states` are a wire's directions, and `links` the topology's, which have the delays at time zero. */
export function conditionOf(states, links) {
  const worst = (of) => Math.max(...states.map(of));
  const delayOf = (state) => state.delay_ms + state.queue_ms;
  const rise = (state) => {
    const usual = links[state.id].initial_ms ?? state.propagation_ms;
    return RISES.filter(([times, ms]) => delayOf(state) >= Math.max(times * usual, usual + ms)).length;
  };
  const load = worst((state) => state.utilisation ?? state.load);
  const loss = worst((state) => state.loss);
  const dropped = worst((state) => (levelOf(load, LOADS) ? (state.dropped_share ?? 0) : 0));
  return {
    delay: worst(delayOf),
    load,
    loss: Math.max(loss, dropped),
    level: Math.max(levelOf(load, LOADS), levelOf(Math.max(loss, dropped), LOSSES), worst(rise)),
    down: states.some((state) => !state.up),
    jammed: states.some((state) => state.jammed),
    lossy: levelOf(loss, LOSSES) > 1,
    full: levelOf(load, LOADS) === LOADS.length,
  };
}

// The signs on links in trouble. Each has a shape of its own, so that none depends on colour.

import { svg } from "../dom.js";
import { pair } from "./curve.js";

export const MARK_RADIUS = 8;

const SIGNS = {
  down: "M-3 -3L3 3M3 -3L-3 3",
  jammed: "M1.5 -4.5L-2.5 0.5L2.5 -0.5L-1.5 4.5",
  lossy: "M0 -4V3.5M-3 1L0 4L3 1",
  full: "M-3.5 -2.5H3.5M-3.5 0H3.5M-3.5 2.5H3.5",
  slowed: "M0 -4V0.5H3.5",
};

export const TROUBLES = Object.keys(SIGNS);

export function mark(trouble, point) {
  return svg(
    "g",
    { class: `mark ${trouble}`, transform: `translate(${pair(point)})` },
    svg("circle", { r: MARK_RADIUS }),
    svg("path", { d: SIGNS[trouble] }),
  );
}

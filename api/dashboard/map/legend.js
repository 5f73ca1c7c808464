// What the map's colours and signs mean. It lists only the signs that are in use.

import { changeDetector, html, svg } from "../dom.js";
import { percent } from "../format.js";
import { LEVELS, LOADS, LOSSES, RISES } from "../model/condition.js";
import { mark, TROUBLES } from "./marks.js";

const changed = changeDetector();

function meaning(level) {
  if (level === 0) return "Little load or loss, and the link's usual delay";
  const [load, loss, [times]] = [LOADS, LOSSES, RISES].map((limits) => limits[level - 1]);
  return `From ${percent(load)} load, ${percent(loss)} loss, or ${times} times the link's usual delay`;
}

export function drawLegend(element, { conditions, flows, former, rival, probed }, baseline) {
  const troubles = TROUBLES.filter((trouble) => [...conditions.values()].some((condition) => condition[trouble]));
  const lines = [
    ["route", "lane chosen"],
    rival.length && [baseline, "rival"],
    probed.length && ["probes", "probe"],
    flows.some((flow) => flow.hue === "others") && ["other flows", "band"],
    former.length && ["last route", "lane former"],
  ].filter(Boolean);
  if (!changed(troubles, lines)) return;
  const entry = (name, shape, title) =>
    html("span", { title }, svg("svg", { width: 18, height: 18, "aria-hidden": "true" }, shape), name);
  const line = (attributes) => svg("path", { ...attributes, "data-hue": 0, d: "M3 9H15" });
  element.replaceChildren(
    ...lines.map(([name, kind]) => entry(name, line({ class: kind }))),
    ...LEVELS.map((name, level) => entry(name, line({ class: "level", "data-level": level }), meaning(level))),
    ...troubles.map((trouble) => entry(trouble, mark(trouble, { x: 9, y: 9 }))),
  );
}

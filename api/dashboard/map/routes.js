// Flows' routes, as lanes beside the links they take, so that the links' own colours stay in view.

import { set, svg } from "../dom.js";
import { pair } from "./curve.js";

const FIRST_LANE = 4.5;
const LANE_GAP = 4.5;
const SHORTEST_WITH_ARROW = 40;

/**
 * Draw `flows`, each {name, links, hue, chosen}. Those whose hue is "others" share one band beneath the links.
 * `curveOf` gives a link's curve, from its source to its target. `former` is the route to show as just left.
 */
export function drawRoutes(layers, flows, former, curveOf) {
  const lanesTaken = new Map();
  const lane = (links) =>
    links.map((link) => {
      const taken = lanesTaken.get(link) ?? 0;
      lanesTaken.set(link, taken + 1);
      return curveOf(link).shifted(FIRST_LANE + taken * LANE_GAP);
    });

  const crowd = new Set(flows.filter((flow) => flow.hue === "others").flatMap((flow) => flow.links));
  const band = [...crowd].map(curveOf).join("");
  layers.crowd.replaceChildren(svg("path", { class: "lane", "data-hue": "others", d: band }));
  const own = flows.filter((flow) => flow.hue !== "others").sort((a, b) => b.chosen - a.chosen);
  const groups = own.map(({ name, links, hue, chosen }) => {
    const curves = lane(links);
    const line = svg("path", { class: chosen ? "lane chosen" : "lane", d: joined(curves) });
    const group = svg("g", { "data-hue": hue, "data-flow": name }, line);
    if (!chosen) return group;
    const left = lane(former.filter((link) => !links.includes(link)));
    group.prepend(svg("path", { class: "glow", d: joined(curves) }));
    group.append(svg("path", { class: "lane former", d: left.join("") }));
    group.append(svg("path", { class: "arrows", d: curves.map(arrow).join("") }));
    return set(group, { "data-chosen": "" });
  });
  layers.routes.replaceChildren(...groups.reverse());
}

function joined(curves) {
  return curves.map((curve, hop) => (hop ? String(curve).replace("M", "L") : String(curve))).join("");
}

function arrow(curve) {
  if (curve.length < SHORTEST_WITH_ARROW) return "";
  const { x, y } = curve.at(0.68);
  const { right } = curve;
  const corner = (ahead, aside) =>
    pair({ x: x + right.y * ahead + right.x * aside, y: y - right.x * ahead + right.y * aside });
  return `M${corner(7, 0)}L${corner(-5, 6)}L${corner(-5, -6)}Z`;
}

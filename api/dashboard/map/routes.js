// Flows' routes, as lanes beside the links they take, so that the links' own colours stay in view.

import { svg } from "../dom.js";
import { wholePercent } from "../format.js";
import { pair } from "./curve.js";

const FIRST_LANE = 4.5;
const LANE_GAP = 4.5;
const LABEL_GAP = 18;
const SHORTEST_WITH_ARROW = 40;

/** The share of a flow's data that each of its links carries. */
export function sharesByLink({ links, shares }) {
  return tally(shares.length > 1 ? shares : [{ links, share: 1 }]);
}

/**
 * Draw `flows`, each {name, links, shares, hue, chosen}. Those whose hue is "others" share one band beneath the
 * links. `curveOf` gives a link's curve, from its source to its target. `former` is the route to show as just left,
 * and `rival` holds the links that the chosen flow takes under the baseline. Returns the lanes' curves.
 */
export function drawRoutes(layers, { flows, former, rival }, curveOf) {
  const lanes = [];
  const lanesTaken = new Map();
  const lane = (link) => {
    const taken = lanesTaken.get(link) ?? 0;
    lanesTaken.set(link, taken + 1);
    lanes.push(curveOf(link).shifted(FIRST_LANE + taken * LANE_GAP));
    return lanes.at(-1);
  };

  const others = tally(flows.filter((flow) => flow.hue === "others").map(({ links }) => ({ links, share: 1 })));
  const most = Math.max(1, ...others.values());
  const band = ([link, count]) => svg("path", { d: curveOf(link), "stroke-width": 4 + (8 * count) / Math.max(3, most) });
  layers.others.replaceChildren(svg("g", { class: "band" }, ...[...others].map(band)));
  const own = flows.filter((flow) => flow.hue !== "others").sort((a, b) => b.chosen - a.chosen);
  const groups = own.map((flow) => {
    const shares = sharesByLink(flow);
    const curves = new Map([...shares.keys()].map((link) => [link, lane(link)]));
    const group = svg("g", { "data-hue": flow.hue, "data-flow": flow.name, "data-chosen": flow.chosen && "" });
    group.append(...(flow.shares.length > 1 ? split(flow, shares, curves) : single(flow, [...curves.values()])));
    if (!flow.chosen) return group;
    const left = former.filter((link) => !shares.has(link)).map(lane);
    group.prepend(svg("path", { class: "lane former", d: left.join("") }));
    group.append(svg("path", { class: "arrows", d: [...curves.values()].map(arrow).join("") }));
    return group;
  });
  const beside = rival.map((link) => curveOf(link).shifted(-FIRST_LANE));
  layers.routes.replaceChildren(svg("path", { class: "rival", d: beside.join("") }), ...groups.reverse());
  return [...lanes, ...beside];
}

/** The `routes` of the latest smart packets, as bands under the links. They are darker where more of them went. */
export function drawProbes(layer, routes, curveOf) {
  layer.replaceChildren(...routes.map((links) => svg("path", { class: "probe", d: joined(links.map(curveOf)) })));
}

function tally(routes) {
  const sums = new Map();
  for (const { links, share } of routes) for (const link of links) sums.set(link, (sums.get(link) ?? 0) + share);
  return sums;
}

function single({ chosen }, curves) {
  return [svg("path", { class: chosen ? "lane chosen" : "lane", d: joined(curves) })];
}

/** A lane is as wide as its share, and each route has its share written on the longest link that is its alone. */
function split(flow, shares, curves) {
  const widest = flow.chosen ? 6 : 3;
  const lanes = [...curves].map(([link, curve]) =>
    svg("path", { class: "split", d: curve, "stroke-width": (1 + (widest - 1) * shares.get(link)).toFixed(1) }),
  );
  const label = ({ links, share }) => {
    const alone = links.filter((link) => shares.get(link) === share).map((link) => curves.get(link));
    const point = alone.sort((a, b) => b.length - a.length)[0]?.shifted(LABEL_GAP).at(0.4);
    return point ? svg("text", { class: "label strong share", x: point.x, y: point.y + 4 }, wholePercent(share)) : [];
  };
  return [...lanes, ...(flow.chosen ? flow.shares.flatMap(label) : [])];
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

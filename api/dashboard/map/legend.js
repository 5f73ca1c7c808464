// What the map's colours and signs mean.

import { html, svg } from "../dom.js";
import { round } from "../format.js";
import { mark, TROUBLES } from "./marks.js";

export function drawLegend(element, limits) {
  const short = (ms) => (ms >= 1000 ? `${round(ms / 1000)}k` : round(ms));
  const bands = [...limits, null].map((limit, band) =>
    html("span", { "data-band": band }, limit && html("b", {}, short(limit))),
  );
  const scale = `Six colours, which change at ${limits.map(round).join(", ")} ms`;
  const ramp = html("span", { class: "ramp", role: "img", "aria-label": scale }, ...bands);
  const entry = (name, shape) =>
    html("span", {}, svg("svg", { width: 18, height: 18, "aria-hidden": "true" }, shape), name);
  element.replaceChildren(
    html("span", {}, "Link delay, ms", ramp),
    entry("route", svg("path", { class: "lane chosen", "data-hue": 0, d: "M3 9H15" })),
    entry("last route", svg("path", { class: "lane former", "data-hue": 0, d: "M3 9H16" })),
    ...TROUBLES.map((trouble) => entry(trouble, mark(trouble, { x: 9, y: 9 }))),
  );
}

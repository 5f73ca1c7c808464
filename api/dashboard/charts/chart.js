// One chart of values over time, with a key that reads them out.

import { html, set, svg, write } from "../dom.js";
import { clock } from "../format.js";
import { multiples, timeStep, valueTicks } from "./ticks.js";

const MARGIN = { left: 40, right: 6, top: 8, bottom: 17 };
const PIXELS_PER_TIME_TICK = 58;
const LEAST_RANGE = 0.1;
const MOST_EVENTS = 40;

export class Chart {
  #spec;
  #picture = svg("svg", { "aria-hidden": "true" });
  #keys;
  #view = { points: [], from: 0, to: 1, events: [], cursor: null };

  /**
   * `spec` is {title, series, format, tick, leastTop}, and a series is {name, kind, of}, where `of` takes a
   * point to its value or null. With `leastTop` the axis starts at zero and reaches at least that high.
   */
  constructor(spec) {
    this.#spec = spec;
    this.#keys = spec.series.map(({ kind }) => html("span", { class: `key ${kind}` }, html("span"), " ", html("b")));
    const slider = { role: "slider", tabindex: 0, "aria-label": `${spec.title} over time` };
    this.plot = html("div", { class: "plot", ...slider }, this.#picture);
    const caption = html("figcaption", {}, html("h2", {}, spec.title), html("span", { class: "keys" }, ...this.#keys));
    this.element = html("figure", { class: "chart" }, caption, this.plot);
    new ResizeObserver(() => this.draw(this.#view)).observe(this.plot);
  }

  /** The time under a pointer. */
  timeAt(event) {
    const { left, width } = this.plot.getBoundingClientRect();
    const share = (event.clientX - left - MARGIN.left) / (width - MARGIN.left - MARGIN.right);
    return this.#view.from + share * (this.#view.to - this.#view.from);
  }

  /** Draw `points` between the times `from` and `to`. The key reads the point `cursor`, or else the last. */
  draw(view) {
    this.#view = view;
    this.#readOut(view);
    const { points, from, to, events, cursor } = view;
    const [right, bottom] = [this.plot.clientWidth - MARGIN.right, this.plot.clientHeight - MARGIN.bottom];
    if (right <= MARGIN.left) return;
    const ticks = this.#ticks(points);
    const x = scale(from, to, MARGIN.left, right);
    const y = scale(ticks[0], ticks.at(-1), bottom, MARGIN.top);
    const upright = (time) => `M${x(time)} ${MARGIN.top}V${bottom}`;
    const step = timeStep(to - from, (right - MARGIN.left) / PIXELS_PER_TIME_TICK);
    const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
    const crowded = (bottom - MARGIN.top) / (ticks.length - 1) < 15;
    const named = crowded ? [ticks[0], ticks.at(-1)] : ticks;
    const shownEvents = events.filter((time) => time >= from && time <= to).slice(-MOST_EVENTS);
    const text = (words, left, top, align) => svg("text", { x: left, y: top, "text-anchor": align }, words);
    const anchor = (left) => (left > right - 14 ? "end" : left < MARGIN.left + 10 ? "start" : "middle");
    this.#picture.replaceChildren(
      svg("path", { class: "grid", d: named.map((tick) => `M${MARGIN.left} ${y(tick)}H${right}`).join("") }),
      ...named.map((tick) => text(this.#spec.tick(tick), MARGIN.left - 5, y(tick) + 3.5, "end")),
      ...multiples(from, to, step).map((time) =>
        text(clock(time, decimals), x(time), bottom + 14, anchor(x(time))),
      ),
      svg("path", { class: "event", d: shownEvents.map(upright).join("") }),
      ...this.#spec.series.toReversed().flatMap((series) => this.#shapes(series, points, x, y)),
      svg("path", { class: "cursor", d: cursor ? upright(cursor.time_s) : "" }),
    );
  }

  #readOut({ points, from, to, cursor, routers }) {
    const point = cursor ?? points.at(-1);
    const { series, format } = this.#spec;
    const readings = series.map(({ kind, name = routers?.[kind], of }) => [name, format(point ? of(point) : null)]);
    readings.forEach(([name, value], index) => {
      const key = this.#keys[index];
      key.hidden = !name;
      write(key.firstChild, name ?? "");
      write(key.lastChild, value);
    });
    // A focused slider is spoken whenever it changes, so it keeps still until the reader moves it.
    if (!cursor && document.activeElement === this.plot) return;
    const spoken = readings.filter(([name]) => name).map((reading) => reading.join(" ")).join(", ");
    set(this.plot, {
      "aria-valuemin": from.toFixed(2),
      "aria-valuemax": to.toFixed(2),
      "aria-valuenow": (point?.time_s ?? from).toFixed(2),
      "aria-valuetext": point ? `At ${clock(point.time_s, 1)}: ${spoken}` : "Nothing measured yet",
    });
  }

  #ticks(points) {
    const { series, leastTop } = this.#spec;
    const values = series.flatMap(({ of }) => points.map(of)).filter((value) => value != null);
    if (leastTop) return valueTicks(0, Math.max(leastTop, ...values));
    const [low, high] = [Math.min(...values), Math.max(...values)];
    if (!(high > 0)) return valueTicks(0, 1);
    const padding = Math.max((high * LEAST_RANGE - (high - low)) / 2, (high - low) * 0.03);
    return valueTicks(Math.max(0, low - padding), high + padding);
  }

  /** A series' line, which breaks where there is no value, and beneath it an area if the axis starts at zero. */
  #shapes({ of, kind }, points, x, y) {
    const stretches = [[]];
    for (const point of points) {
      const value = of(point);
      if (value != null) stretches.at(-1).push([x(point.time_s), y(value)]);
      else if (stretches.at(-1).length) stretches.push([]);
    }
    const drawn = stretches.filter((stretch) => stretch.length);
    const line = (stretch) => `M${stretch.join("L")}h0`;
    const area = (stretch) => `${line(stretch)}V${y(0)}H${stretch[0][0]}Z`;
    const filled = this.#spec.leastTop && kind !== "yardstick";
    return [
      svg("path", { class: `area ${kind}`, d: filled ? drawn.map(area).join("") : "" }),
      svg("path", { class: `line ${kind}`, d: drawn.map(line).join("") }),
    ];
  }
}

function scale(low, high, start, end) {
  return (value) => Math.round((start + ((value - low) / (high - low)) * (end - start)) * 10) / 10;
}

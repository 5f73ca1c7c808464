// The chosen flow's charts, which share a span of time and a cursor.

import { button, html, set, write } from "../dom.js";
import { clock, round } from "../format.js";
import { amount, FIGURES, nameOf, scaleOf, valueAt } from "../model/figures.js";
import { Chart } from "./chart.js";

const RECENT_SECONDS = 60;
const SHORTEST_LIVE_SPAN = 20;
const POOLED_POINTS = 12;

const share = (part, whole) => (whole ? part / whole : null);

/** One interval holds few probes, so each point's shares of bandwidth are over it and those just before. */
function withShares(point, index, points) {
  const pooled = points.slice(Math.max(0, index + 1 - POOLED_POINTS), index + 1);
  const sum = (key) => pooled.reduce((total, each) => total + each[key], 0);
  const [smart, acks, data] = [sum("smart_bytes"), sum("ack_bytes"), sum("data_bytes")];
  return { ...point, exploring: share(smart, smart + data), withAcks: share(smart + acks, smart + acks + data) };
}

/** A figure's chart. It is shown if `when` holds of {tcp, more}. */
function specOf(figure, changes = {}) {
  return {
    title: nameOf(figure),
    when: ({ tcp, more }) => (figure.topic === "tcp" ? tcp : more && (figure.for_tcp || !tcp)),
    format: (value) => amount(figure, value),
    tick: (value) => round(value * scaleOf(figure)) + (figure.unit === "%" ? "%" : ""),
    leastTop: figure.fine ?? 0.001,
    series: bothRouters(figure),
    ...changes,
  };
}

/** A figure under the flow's router and under the baseline. The view names both, and one with no name is left out. */
const bothRouters = (figure) => [
  { kind: "measured", of: (point) => valueAt(point, figure.over_time) },
  { kind: "rival", of: (point) => valueAt(point.baseline, figure.over_time) },
];

/** Delay, loss and exploration lead. Every other figure that has a time series follows. */
function allSpecs() {
  const { mean_ms: delay, best_possible_ms: best, bandwidth_share_with_acks: spent, loss, ...others } = FIGURES;
  const always = () => true;
  const delays = [...bothRouters(delay), { name: best.noun, kind: "yardstick", of: (point) => valueAt(point, best.over_time) }];
  const shares = [
    { name: "of bandwidth", kind: "measured", of: (point) => point.exploring },
    { name: "with acks", kind: "yardstick", of: (point) => point.withAcks },
  ];
  return [
    specOf(delay, { title: "Delay", when: always, leastTop: null, series: delays }),
    specOf(loss, { when: always, leastTop: 0.01 }),
    specOf(spent, { title: "Exploration", when: ({ tcp, more }) => more || !tcp, series: shares }),
    ...Object.values(others).flatMap((figure) => (figure.over_time[0].length ? [specOf(figure)] : [])),
  ];
}

export class Charts {
  #specs = allSpecs();
  #charts = this.#specs.map((spec) => new Chart(spec));
  #caption = html("output", { "aria-live": "off" });
  #recentButton = button({}, () => this.#choose(true), "Last minute");
  #wholeButton = button({}, () => this.#choose(false), "Whole run");
  #moreButton = button({}, () => this.#toggleMore(), "More charts");
  #more = false;
  #recent = null;
  #cursorTime = null;
  #shown = [];
  #data = { points: [], tcp: false, events: [], live: false, duration: null };

  constructor(element) {
    const span = html("div", { class: "span" }, this.#moreButton, this.#caption, this.#recentButton, this.#wholeButton);
    element.append(...this.#charts.map((chart) => chart.element), span);
    for (const chart of this.#charts) {
      const follow = (event) => this.#point(chart.timeAt(event));
      chart.plot.addEventListener("pointermove", follow);
      chart.plot.addEventListener("pointerdown", follow);
      chart.plot.addEventListener("pointerleave", () => this.#point(null));
      chart.plot.addEventListener("blur", () => this.#point(null));
      chart.plot.addEventListener("keydown", (event) => this.#key(event));
    }
  }

  /** `data` is {points, tcp, routers, events, live, duration}: a flow's history, and the times at which links changed. */
  show(data) {
    this.#data = { ...data, points: data.points.map(withShares) };
    this.#draw();
  }

  #draw() {
    const { points, tcp, routers, events, live, duration } = this.#data;
    const now = points.at(-1)?.time_s ?? 0;
    const recent = this.#recent ?? (live && duration == null);
    const from = recent ? Math.max(0, now - RECENT_SECONDS) : 0;
    const doubling = RECENT_SECONDS * 2 ** Math.ceil(Math.log2(Math.max(1, now / RECENT_SECONDS)));
    const ahead = recent || duration == null ? SHORTEST_LIVE_SPAN : doubling;
    const to = live || !now ? Math.max(now, Math.min(ahead, duration ?? Infinity)) : now;
    this.#shown = points.filter((point) => point.time_s >= from);
    const cursor = this.#shown[this.#cursorIndex()] ?? null;
    this.#charts.forEach((chart, index) => {
      chart.element.hidden = !this.#specs[index].when({ tcp, more: this.#more });
      if (!chart.element.hidden) chart.draw({ points: this.#shown, from, to, events, cursor, routers });
    });
    set(this.#moreButton, { "aria-pressed": String(this.#more) });
    write(this.#caption, cursor ? `Values at ${clock(cursor.time_s, 1)}` : "");
    set(this.#recentButton, { "aria-pressed": String(recent) });
    set(this.#wholeButton, { "aria-pressed": String(!recent) });
  }

  /** The point whose interval holds the cursor, or -1 with no cursor. */
  #cursorIndex() {
    if (this.#cursorTime == null) return -1;
    const index = this.#shown.findIndex((point) => point.time_s >= this.#cursorTime);
    return index < 0 ? this.#shown.length - 1 : index;
  }

  #toggleMore() {
    this.#more = !this.#more;
    this.#draw();
  }

  #choose(recent) {
    this.#recent = recent;
    this.#draw();
  }

  #point(time) {
    this.#cursorTime = time;
    this.#draw();
  }

  #key(event) {
    const last = this.#shown.length - 1;
    const moves = { ArrowLeft: -1, ArrowRight: 1, PageDown: -10, PageUp: 10, Home: -last, End: last };
    if (!(event.key in moves) || event.altKey || event.metaKey || last < 0) return;
    event.preventDefault();
    const at = this.#cursorTime == null ? last : this.#cursorIndex();
    this.#point(this.#shown[Math.max(0, Math.min(last, at + moves[event.key]))].time_s);
  }
}

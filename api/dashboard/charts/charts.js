// The chosen flow's charts, which share a span of time and a cursor.

import { button, html, set, write } from "../dom.js";
import { clock, delay, megabits, percent, round, score } from "../format.js";
import { Chart } from "./chart.js";

const RECENT_SECONDS = 60;
const SHORTEST_LIVE_SPAN = 20;
const POOLED_POINTS = 12;

const share = (part, whole) => (whole && part != null ? part / whole : null);
const percentTick = (value) => `${round(value * 100)}%`;

/** One interval holds few probes, so each point's shares of bandwidth are over it and those just before. */
function withShares(point, index, points) {
  const pooled = points.slice(Math.max(0, index + 1 - POOLED_POINTS), index + 1);
  const sum = (key) => pooled.reduce((total, each) => total + each[key], 0);
  const [smart, acks, data] = [sum("smart_bytes"), sum("ack_bytes"), sum("data_bytes")];
  return { ...point, exploring: share(smart, smart + data), withAcks: share(smart + acks, smart + acks + data) };
}

/** A chart with `when` is shown only if that holds of {tcp, more}. */
const SPECS = [
  {
    title: "Delay",
    format: delay,
    tick: round,
    series: [
      { name: "measured", kind: "measured", of: (point) => point.delay_ms },
      { name: "best possible", kind: "yardstick", of: (point) => point.best_possible_ms },
    ],
  },
  {
    title: "Goodput",
    when: ({ tcp }) => tcp,
    format: megabits,
    tick: round,
    leastTop: 0.001,
    series: [{ name: "of payload", kind: "measured", of: (point) => point.goodput_mbps }],
  },
  {
    title: "Exploration",
    when: ({ tcp, more }) => more || !tcp,
    format: percent,
    tick: percentTick,
    leastTop: 0.001,
    series: [
      { name: "of bandwidth", kind: "measured", of: (point) => point.exploring },
      { name: "with acks", kind: "yardstick", of: (point) => point.withAcks },
    ],
  },
  {
    title: "Loss",
    format: percent,
    tick: percentTick,
    leastTop: 0.01,
    series: [
      { name: "of data packets", kind: "loss", of: (point) => share(point.dropped, point.dropped + point.delivered) },
    ],
  },
  {
    title: "Jitter",
    when: ({ more }) => more,
    format: delay,
    tick: round,
    leastTop: 0.1,
    series: [{ name: "mean", kind: "measured", of: (point) => point.jitter_ms }],
  },
  {
    title: "Reordering",
    when: ({ more }) => more,
    format: percent,
    tick: percentTick,
    leastTop: 0.01,
    series: [{ name: "of data packets", kind: "loss", of: (point) => share(point.reordered, point.delivered) }],
  },
  {
    title: "Voice quality",
    when: ({ tcp, more }) => more && !tcp,
    format: score,
    tick: round,
    leastTop: 4.5,
    series: [{ name: "MOS", kind: "measured", of: (point) => point.mos }],
  },
];

export class Charts {
  #charts = SPECS.map((spec) => new Chart(spec));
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

  /** `data` is {points, tcp, events, live, duration}: a flow's history, and the times at which links changed. */
  show(data) {
    this.#data = { ...data, points: data.points.map(withShares) };
    this.#draw();
  }

  #draw() {
    const { points, tcp, events, live, duration } = this.#data;
    const now = points.at(-1)?.time_s ?? 0;
    const recent = this.#recent ?? (live && duration == null);
    const from = recent ? Math.max(0, now - RECENT_SECONDS) : 0;
    const doubling = RECENT_SECONDS * 2 ** Math.ceil(Math.log2(Math.max(1, now / RECENT_SECONDS)));
    const ahead = recent || duration == null ? SHORTEST_LIVE_SPAN : doubling;
    const to = live || !now ? Math.max(now, Math.min(ahead, duration ?? Infinity)) : now;
    this.#shown = points.filter((point) => point.time_s >= from);
    const cursor = this.#shown[this.#cursorIndex()] ?? null;
    this.#charts.forEach((chart, index) => {
      chart.element.hidden = SPECS[index].when?.({ tcp, more: this.#more }) === false;
      if (!chart.element.hidden) chart.draw({ points: this.#shown, from, to, events, cursor });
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

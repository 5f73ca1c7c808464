// What the page knows of one run, put together from the service's views and its ticks.

import { conditionOf } from "./condition.js";
import { Network } from "./network.js";

const LIVE = ["queued", "running", "paused"];
const SHARES_SECONDS = 2;
const FINE_SECONDS = 65;
const FASTEST_FINE_SPEED = 2;
const MOST_FINE_POINTS = 400;

export const isLive = (status) => LIVE.includes(status);

export class Run {
  /** The service's state of the run. An example that has not been started has the status "ready" and no id. */
  state;
  links = [];
  /** By name: {name, source, target, router, route, links, shares, since, changes, history, summary}. */
  flows = new Map();
  /** The name of the flow that the user has chosen, if any. */
  choice = null;
  /** The summary's `network`, its warm-up in seconds, and its busiest links. */
  totals = null;
  warmUp = 0;
  busiest = [];
  /** The same run under another router, if there is one, and a sentence on what is saved over it. */
  baseline = null;
  saved = "";
  #topology;
  #events = [];
  #routesAt = 0;
  #rerouted = false;
  #coarse = new Map();
  #fine = new Map();

  constructor(state, topology) {
    this.state = state;
    this.#topology = topology;
    this.network = new Network(topology);
    for (const { name, source, target, router } of topology.flows) this.#flow(name, [source, target]).router = router;
  }

  get live() {
    return isLive(this.state.status);
  }

  /** The flow whose figures and charts are shown. */
  get chosen() {
    return this.flows.get(this.choice) ?? this.flows.values().next().value;
  }

  /** The query that asks for the chosen flow's timeseries alone, since that of hundreds is too long to poll. */
  get chosenQuery() {
    return this.chosen ? `?${new URLSearchParams({ flow: this.chosen.name })}` : "";
  }

  get changeable() {
    return this.state.status === "running" || this.state.status === "paused";
  }

  /** The changes to links that have happened, oldest first. */
  get events() {
    const now = this.state.status === "ready" ? -1 : this.state.time_s;
    return this.#events.filter((event) => event.time_s <= now + 1e-9);
  }

  /** Take in the run's state, with its flows and links. */
  takeTick({ flows, links, baseline, ...state }) {
    [this.state, this.links] = [state, links];
    if (baseline) {
      this.baseline ??= new Run(state, this.#topology);
      this.baseline.takeTick({ ...state, router: baseline.router, flows: baseline.flows, links });
      this.saved = baseline.saved.sentence;
    }
    for (const [name, point] of Object.entries(flows)) {
      const flow = this.#flow(name, point.route);
      if (String(flow.links) !== String(point.links)) flow.since = point.time_s;
      Object.assign(flow, { route: point.route, links: point.links, probed: point.probed ?? [] });
      if (point.shares) flow.shares = point.shares;
      this.#rerouted ||= point.route_changes > 0;
      const kept = (this.#fine.get(name) ?? []).filter(
        (earlier) => earlier.time_s < point.time_s && earlier.time_s > point.time_s - FINE_SECONDS,
      );
      this.#fine.set(name, [...kept.slice(1 - MOST_FINE_POINTS), point]);
    }
  }

  /** Ticks were missed, so those before no longer join up with those to come. */
  forgetTicks() {
    this.#fine.clear();
    this.baseline?.forgetTicks();
  }

  takeRoutes(flows) {
    [this.#rerouted, this.#routesAt] = [false, this.state.time_s];
    for (const [name, { router, route, links, shares = [], history, route_changes }] of Object.entries(flows)) {
      const flow = Object.assign(this.#flow(name, route), { router, shares, history, changes: route_changes });
      if (!this.#fine.has(name)) Object.assign(flow, { route, links });
    }
  }

  takeSummary({ flows, network: totals, warm_up_s: warmUp, busiest_links: busiest }) {
    Object.assign(this, { totals, warmUp, busiest });
    for (const [name, summary] of Object.entries(flows)) {
      Object.assign(this.#flow(name, summary.route), { summary, router: summary.router });
    }
  }

  takeTimeseries(flows) {
    for (const [name, points] of Object.entries(flows)) this.#coarse.set(name, points);
  }

  takeEvents(events) {
    this.#events = events;
  }

  /** Whether the ticks have told of route changes that the flows' histories lack, or shares may have moved. */
  get routesStale() {
    const old = this.state.time_s - this.#routesAt > SHARES_SECONDS;
    return old || this.#rerouted || [...this.flows.values()].some(aheadOfHistory);
  }

  /** Whether the ticks alone cannot carry the charts on from the service's last timeseries. */
  get timeseriesStale() {
    const points = this.#coarse.get(this.chosen?.name) ?? [];
    return !this.#ticksAreFine || this.state.time_s - (points.at(-1)?.time_s ?? 0) > FINE_SECONDS / 2;
  }

  get #ticksAreFine() {
    return this.state.speed != null && this.state.speed <= FASTEST_FINE_SPEED;
  }

  /** A flow's {history, changes}. A route that only the ticks have shown so far has the time of its tick. */
  routesOf(flow) {
    if (!aheadOfHistory(flow)) return flow;
    const latest = { time_s: flow.since, route: flow.route, links: flow.links };
    return { history: [...flow.history, latest], changes: flow.changes + 1 };
  }

  /** A flow's points: the service's, which thin as a run grows, and while it is live the latest ticks. */
  points(name) {
    const coarse = this.#coarse.get(name) ?? [];
    const after = this.#ticksAreFine ? 0 : (coarse.at(-1)?.time_s ?? 0);
    const fine = this.live ? (this.#fine.get(name) ?? []).filter((point) => point.time_s > after) : [];
    return fine.length ? [...coarse.filter((point) => point.time_s < fine[0].time_s), ...fine] : coarse;
  }

  /** A flow's points, each with the `baseline`'s point that covers the same time. */
  pairedPoints(name) {
    const others = this.baseline?.points(name) ?? [];
    let at = 0;
    return this.points(name).map((point) => {
      while (at < others.length - 1 && others[at].time_s < point.time_s) at++;
      return { ...point, baseline: others[at] };
    });
  }

  /** For each wire, what `conditionOf` says of it, and whether an event has `slowed` it. */
  conditions() {
    const steady = new Map();
    for (const { links, set } of this.events.filter((event) => "delay" in event.set)) {
      for (const id of links) steady.set(id, typeof set.delay === "string" && set.delay !== "initial");
    }
    const slowed = ({ id, propagation_ms: ms }) => steady.get(id) && ms > this.network.links[id].initial_ms + 1e-6;
    const condition = (states) => ({ ...conditionOf(states, this.network.links), slowed: states.some(slowed) });
    return new Map(this.network.wires.map((wire) => [wire, condition(this.statesOf(wire))]));
  }

  statesOf(wire) {
    return wire.directions.map(({ id }) => this.links[id]);
  }

  /** A flow may first be heard of in mid-run, when a real program starts to send. */
  #flow(name, route) {
    if (!this.flows.has(name)) {
      const blank = { router: "", route: [], links: [], shares: [], probed: [], since: 0, changes: 0, history: [], summary: null };
      this.flows.set(name, { name, source: route[0], target: route.at(-1), ...blank });
    }
    return this.flows.get(name);
  }
}

function aheadOfHistory({ history, links, since }) {
  const last = history.at(-1);
  return last !== undefined && last.time_s < since && String(last.links) !== String(links);
}

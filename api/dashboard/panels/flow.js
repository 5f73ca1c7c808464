// The choice of a flow, and that flow's route and figures.

import { button, byId, changeDetector, html, refill, set, write } from "../dom.js";
import { delay, figure, megabits, path, percent, score, whole } from "../format.js";
import { showFigures, showShares } from "./figures.js";

export const MOST_HUES = 4;
const ALPHABET = new Intl.Collator("en", { numeric: true });

/** The first release's summaries lack the later keys, and a run that is not started has no summary. */
function figuresOf(summary) {
  const { tcp, reordered, delivered } = summary ?? {};
  const common = [
    ["mean-delay", "Mean delay", delay(summary?.delay_ms.mean)],
    ["best-delay", "Best possible", delay(summary?.hindsight_ms.best_possible)],
    ["lost", "Lost", percent(summary?.loss)],
    ["spent", "Exploration", percent(summary?.exploration.bandwidth_share)],
    ["jitter", "Jitter", delay(summary?.jitter_ms)],
    ["reordered", "Reordered", percent(reordered == null || !delivered ? null : reordered / delivered)],
  ];
  if (!tcp) return [...common, ["mos", "Voice MOS", score(summary?.mos)]];
  const done = tcp.completion_s != null;
  return [
    ...common,
    ["goodput", "Goodput", megabits(tcp.goodput_mbps)],
    done ? ["completion", "Done in", `${figure(tcp.completion_s)} s`] : ["retransmits", "Retransmits", whole(tcp.retransmits)],
  ];
}

/** A few flows each have a colour. Of many, only the chosen one does. */
export function hueOf(run, flow, chosen) {
  if (run.flows.size <= MOST_HUES) return [...run.flows.keys()].indexOf(flow.name);
  return flow === chosen ? 0 : "others";
}

export class FlowPanel {
  #onChoose;
  #onPick;
  #run = null;
  #flowsChanged = changeDetector();
  #routeChanged = changeDetector();
  #announced = { flow: null, route: "" };

  /** `onChoose` gets a flow's name, and `onPick` a wire of its route. */
  constructor(onChoose, onPick) {
    [this.#onChoose, this.#onPick] = [onChoose, onPick];
  }

  show(run, flow, conditions) {
    const fresh = run !== this.#run;
    this.#run = run;
    if (this.#flowsChanged(run.flows.size) || fresh) this.#offerFlows(run);
    const menu = byId("flow-picker").querySelector("select");
    if (menu && menu.value !== flow.name) menu.value = flow.name;
    for (const chip of byId("flow-picker").querySelectorAll("button")) {
      set(chip, { "aria-pressed": String(chip.textContent === flow.name) });
    }
    write(byId("flow-router"), run.state.id ? flow.router : "");
    const wires = flow.links.map((link) => run.network.wireOf(link));
    const down = wires.map((wire) => conditions.get(wire).down);
    if (this.#routeChanged(flow.links, down) || fresh) this.#showRoute(flow, wires, down);
    this.#announce(flow);
    showFigures(byId("figures"), figuresOf(flow.summary));
    showShares(byId("shares"), flow.shares);
    showShares(byId("routes-used"), flow.summary?.routes_used ?? []);
  }

  #offerFlows(run) {
    const flows = [...run.flows.values()];
    const ends = (flow) => `${flow.source} to ${flow.target}`;
    if (flows.length <= MOST_HUES) {
      const chip = (flow) =>
        button({ "data-hue": hueOf(run, flow), title: ends(flow) }, () => this.#onChoose(flow.name), flow.name);
      byId("flow-picker").replaceChildren(...flows.map(chip));
      return;
    }
    const text = (flow) => (flow.name === `${flow.source}-${flow.target}` ? flow.name : `${flow.name}: ${ends(flow)}`);
    flows.sort((a, b) => ALPHABET.compare(a.name, b.name));
    const options = flows.map((flow) => html("option", { value: flow.name }, text(flow)));
    const select = html("select", { "aria-labelledby": "flow-title" }, ...options);
    select.addEventListener("change", () => this.#onChoose(select.value));
    byId("flow-picker").replaceChildren(select);
  }

  #showRoute(flow, wires, down) {
    const hop = (wire, index) => {
      const label = `Link ${wire.name}${down[index] ? ", down" : ""}`;
      const attributes = { "aria-label": label, title: label, "data-key": wire.name, class: down[index] && "down" };
      return button({ ...attributes, "aria-haspopup": "dialog" }, () => this.#onPick(wire), down[index] ? "×" : "→");
    };
    const stop = (name, index) => html("li", {}, html("span", {}, name), wires[index] && hop(wires[index], index));
    refill(byId("route"), flow.route.map(stop));
  }

  /** A router that changes route with every packet would never let a screen reader finish. */
  #announce(flow) {
    const [route, last] = [String(flow.links), this.#announced];
    if (flow === last.flow && (route === last.route || performance.now() < last.quietUntil)) return;
    const news = flow === last.flow;
    if (news) write(byId("announcer"), `${flow.name} now goes ${path(flow.route).replaceAll(" ›", ",")}.`);
    this.#announced = { flow, route, quietUntil: news ? performance.now() + 5000 : 0 };
  }
}

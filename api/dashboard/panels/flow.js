// The choice of a flow, and that flow's route and figures.

import { button, byId, changeDetector, html, refill, set, write } from "../dom.js";
import { amount, FIGURES, nameOf, valueAt } from "../model/figures.js";
import { showFigures, showShares } from "./figures.js";

export const MOST_HUES = 4;
const ALPHABET = new Intl.Collator("en", { numeric: true });

/** A figure that does not exist has a dash, but TCP's are left out. A run that is not started has no summary. */
function figuresOf(summary) {
  return Object.values(FIGURES)
    .filter((figure) => figure.shown === "everywhere" && !figure.network && (figure.for_tcp || !summary?.tcp))
    .map((figure) => [figure, valueAt(summary, figure.source)])
    .filter(([figure, value]) => value != null || figure.topic !== "tcp")
    .map(([figure, value]) => [`flow-${figure.key}`, nameOf(figure), amount(figure, value)]);
}

/** Where the baseline sends a flow. `other` is that flow under the baseline. */
function routeBeside(flow, other, network) {
  if (other.shares.length > 1) return `split over ${other.shares.length} routes`;
  const same = flow.shares.length < 2 && String(other.links) === String(flow.links);
  return same ? "the same route" : network.describe(other);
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
    const other = run.baseline?.flows.get(flow.name);
    write(byId("baseline-route"), other ? `${run.baseline.state.router}: ${routeBeside(flow, other, run.network)}` : "");
    byId("baseline-route").hidden = !other;
    showFigures(byId("figures"), figuresOf(flow.summary));
    showShares(byId("shares"), flow.shares, run.network);
    showShares(byId("routes-used"), flow.summary?.routes_used ?? [], run.network);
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
      const text = `${wire.bundle.length > 1 && wire.label !== wire.name ? `${wire.label} ` : ""}${down[index] ? "×" : "→"}`;
      return button({ ...attributes, "aria-haspopup": "dialog" }, () => this.#onPick(wire), text);
    };
    const stop = (name, index) => html("li", {}, html("span", {}, name), wires[index] && hop(wires[index], index));
    refill(byId("route"), flow.route.map(stop));
  }

  /** A router that changes route with every packet would never let a screen reader finish. */
  #announce(flow) {
    const [route, last] = [String(flow.links), this.#announced];
    if (flow === last.flow && (route === last.route || performance.now() < last.quietUntil)) return;
    const news = flow === last.flow;
    if (news) write(byId("announcer"), `${flow.name} now goes ${this.#run.network.describe(flow).replaceAll(" ›", ",")}.`);
    this.#announced = { flow, route, quietUntil: news ? performance.now() + 5000 : 0 };
  }
}

// A run with many flows at a glance: its totals, its worst flows and its busiest links.

import { button, byId, html, refill, write } from "../dom.js";
import { delay, percent, whole } from "../format.js";
import { showFigures } from "./figures.js";
import { MOST_HUES } from "./flow.js";

const ROWS = 3;

const byLossThenDelay = ({ summary: a }, { summary: b }) => b.loss - a.loss || b.delay_ms.mean - a.delay_ms.mean;

export class Overview {
  #onChoose;
  #onPick;
  #run = null;

  /** `onChoose` gets a flow's name, and `onPick` a wire. */
  constructor(onChoose, onPick) {
    [this.#onChoose, this.#onPick] = [onChoose, onPick];
  }

  show(run) {
    this.#run = run;
    const flows = [...run.flows.values()].filter((flow) => flow.summary);
    if ((byId("overview").hidden = flows.length <= MOST_HUES)) return;
    const sum = (of) => flows.reduce((total, { summary }) => total + of(summary), 0);
    const [delivered, dropped] = [sum((flow) => flow.delivered), sum((flow) => flow.dropped)];
    showFigures(byId("totals"), [
      ["all-flows", "Flows", whole(flows.length)],
      ["all-delay", "Mean delay", delay(delivered ? sum((flow) => flow.delay_ms.mean * flow.delivered) / delivered : null)],
      ["all-lost", "Lost", percent(delivered + dropped ? dropped / (delivered + dropped) : null)],
      ["all-changes", "Route changes", whole(sum((flow) => flow.route_changes))],
    ]);
    const worst = flows.sort(byLossThenDelay).slice(0, ROWS);
    const harm = ({ loss, delay_ms: ms }) => (loss ? `${percent(loss)} lost` : delay(ms.mean));
    showRanking(byId("worst-flows"), worst.map(({ name, summary }) => [name, name, harm(summary)]), this.#onChoose);
    const link = ({ id, source, target, utilisation }) => [id, `${source} → ${target}`, percent(utilisation)];
    const pick = (id) => this.#onPick(this.#run.network.wireOf(id));
    showRanking(byId("busiest-links"), run.busiest.slice(0, ROWS).map(link), pick);
  }
}

/** `rows` is a list of [key, name, figure]. Buttons stay while the order does, so that a press is not lost. */
function showRanking(list, rows, onPress) {
  const order = JSON.stringify(rows.map(([key, name]) => [key, name]));
  if (list.dataset.order !== order) {
    list.dataset.order = order;
    const row = ([key, name]) => html("li", {}, button({ "data-key": key, title: name }, () => onPress(key), name), html("b"));
    refill(list, rows.map(row));
  }
  rows.forEach(([, , figure], index) => write(list.children[index].lastChild, figure));
}

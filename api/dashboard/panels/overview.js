// The network at a glance: all packets alike, and of many flows the worst ones and the busiest links.

import { button, byId, html, refill, write } from "../dom.js";
import { roughly } from "../format.js";
import { amount, FIGURES, nameOf } from "../model/figures.js";
import { showFigures } from "./figures.js";
import { MOST_HUES } from "./flow.js";

const ROWS = 3;
const LOSS_PENALTY_MS = 1000;

/** As in the reports: a flow's delay over its best possible, with 1% of loss counted as 10 ms. */
function shortfall({ summary: { loss, delay_ms: { mean }, hindsight_ms: { best_possible: best } } }) {
  return (mean && best ? mean - best : 0) + loss * LOSS_PENALTY_MS;
}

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
    const totals = Object.values(FIGURES).filter((figure) => figure.network);
    showFigures(byId("totals"), [
      ...totals.map((figure) => [`network-${figure.network}`, nameOf(figure), amount(figure, run.totals?.[figure.network])]),
      ["network-sent", "Packets sent", roughly(run.totals?.sent)],
    ]);
    write(byId("network-note"), `all data packets${run.warmUp ? ` sent after ${run.warmUp} s` : ""}`);
    if ((byId("rankings").hidden = flows.length <= MOST_HUES)) return;
    const worst = flows.sort((a, b) => shortfall(b) - shortfall(a)).slice(0, ROWS);
    const harm = ({ loss, delay_ms: ms }) =>
      loss >= FIGURES.loss.least ? `${amount(FIGURES.loss, loss)} lost` : amount(FIGURES.mean_ms, ms.mean);
    showRanking(byId("worst-flows"), worst.map(({ name, summary }) => [name, name, harm(summary)]), this.#onChoose);
    const link = ({ id, source, target, peak_load: peak, utilisation }) => [
      id,
      run.network.describe({ route: [source, target], links: [id] }),
      amount(FIGURES.peak_load, peak ?? utilisation), // a summary of format 1 has no peak load
    ];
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

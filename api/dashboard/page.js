// Draws the run on the page. However much news arrives, it draws at most once a frame.

import { Charts } from "./charts/charts.js";
import { chooseFlow } from "./client/commands.js";
import { byId, set, write } from "./dom.js";
import { drawLegend } from "./map/legend.js";
import { NetworkMap } from "./map/map.js";
import { sharesByLink } from "./map/routes.js";
import { FlowPanel, hueOf, MOST_HUES } from "./panels/flow.js";
import { Hint } from "./panels/hint.js";
import { showHistory } from "./panels/history.js";
import { LinkCard } from "./panels/link-card.js";
import { attempt, notify } from "./panels/notices.js";
import { Overview } from "./panels/overview.js";
import { RunBar } from "./panels/run-bar.js";

export class Page {
  #redraw = () => (this.#frame ??= requestAnimationFrame(() => this.#draw()));
  #frame = null;
  #map = new NetworkMap((wire) => this.#pick(wire), this.#redraw);
  #card = new LinkCard(this.#redraw);
  #flowPanel = new FlowPanel((name) => this.#choose(name), (wire) => this.#pick(wire));
  #overview = new Overview((name) => this.#choose(name), (wire) => this.#pick(wire));
  #charts = null;
  #bar = new RunBar();
  #hint;
  #offline = false;
  run = null;

  constructor(launcher) {
    this.#hint = new Hint(launcher);
    this.#redraw();
  }

  /** Show `run` as it now is, or with null nothing. The service has just answered, so all is well with it. */
  show(run) {
    if (run !== this.run) this.#card.close();
    [this.run, this.#offline] = [run, false];
    notify("connection");
    this.#redraw();
  }

  /** Say that the service is out of reach, and keep what is shown. */
  showTrouble(error) {
    this.#offline = true;
    notify("connection", `${error.message} Trying again…`);
    this.#redraw();
  }

  async #choose(name) {
    this.#redraw();
    await attempt(() => chooseFlow(this.run, name));
    this.#redraw();
  }

  #pick(wire) {
    if (!wire) return this.#card.close();
    this.#map.reveal(wire);
    this.#card.open(this.run, wire);
  }

  #draw() {
    this.#frame = null;
    if (this.#map.slide()) return;
    const { run } = this;
    this.#bar.show(run, this.#offline);
    set(document.querySelector("main"), { "aria-busy": !run && "true" });
    write(byId("saved"), run?.saved ?? "");
    byId("saved").hidden = !run?.baseline;
    if (!run) {
      this.#map.clear();
      this.#hint.show(null);
      return;
    }
    const { chosen } = run;
    const [conditions, picked] = [run.conditions(), this.#card.wire];
    const flows = [...run.flows.values()].map((flow) => {
      const { name, route, links, shares } = flow;
      return { name, route, links, shares, hue: hueOf(run, flow, chosen), chosen: flow === chosen };
    });
    const history = chosen ? run.routesOf(chosen).history : [];
    const former = history.findLast((taken) => String(taken.links) !== String(chosen.links))?.links ?? [];
    this.#hint.show(run, chosen, conditions);
    const other = run.baseline?.flows.get(chosen?.name);
    const rival = other ? [...sharesByLink(other).keys()] : [];
    const scene = { conditions, flows, former: other ? [] : former, rival, probed: chosen?.probed ?? [], picked };
    this.#map.show(run.network, scene);
    drawLegend(byId("legend"), scene, run.baseline?.state.router);
    if (picked) this.#card.show(conditions.get(picked), this.#map.outlineOf(picked));
    set(byId("side"), { "data-empty": !chosen && "true", "data-hue": chosen && hueOf(run, chosen, chosen) });
    byId("overview").classList.toggle("last", Boolean(run.baseline) && run.flows.size <= MOST_HUES);
    if (!chosen) return;
    this.#overview.show(run);
    this.#flowPanel.show(run, chosen, conditions);
    showHistory(run, chosen);
    const events = run.events.map((event) => event.time_s);
    const [points, tcp] = [run.pairedPoints(chosen.name), Boolean(chosen.summary?.tcp)];
    this.#charts ??= new Charts(byId("charts")); // not before the service has declared its figures
    const routers = { measured: chosen.router, rival: run.baseline?.state.router };
    this.#charts.show({ points, tcp, routers, events, live: run.live, duration: run.state.duration_s });
  }
}

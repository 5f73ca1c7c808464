// The list of live and stored runs, to open, cancel or delete.

import { cancelRun, deleteRun } from "../client/commands.js";
import { read } from "../client/service.js";
import { button, byId, html, refill, write } from "../dom.js";
import { clock, count } from "../format.js";
import { isLive } from "../model/run.js";

const PAGE = 50;

export const runAddress = (id) => `#run=${encodeURIComponent(id)}`;

export class RunList {
  #dialog = byId("runs");
  #shownId;
  #onDeleted;
  #offset = 0;

  /** `shownId` gives the id of the run on the page. `onDeleted` gets that of a run that is no more. */
  constructor(shownId, onDeleted) {
    [this.#shownId, this.#onDeleted] = [shownId, onDeleted];
    byId("open-runs").addEventListener("click", () => {
      byId("runs-list").replaceChildren(); // a press on a row from last time would be lost with that row
      write(byId("runs-note"), "");
      this.#dialog.showModal();
      this.#turnTo(0);
    });
  }

  #turnTo(offset) {
    this.#offset = offset;
    return this.#refreshAfter(() => {});
  }

  async #refreshAfter(action) {
    try {
      await action();
      const { runs, total } = await read(`runs?offset=${this.#offset}&limit=${PAGE}`);
      if (!runs.length && this.#offset) return this.#turnTo(this.#offset - PAGE);
      write(byId("runs-note"), total ? `${count(total, "run")}, newest first.` : "No run has been started yet.");
      refill(byId("runs-list"), [...runs.map((run) => this.#row(run)), ...this.#pager(total)]);
    } catch (error) {
      write(byId("runs-note"), error.message);
    }
  }

  #row(run) {
    const flows = Object.values(run.summary.flows);
    const routers = [...new Set(flows.map((flow) => flow.router))].join(", ");
    const started = new Date(run.created).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
    const facts = [routers, count(flows.length, "flow"), clock(run.time_s), started].join(" · ");
    const link = html(
      "a",
      { href: runAddress(run.id), "aria-current": run.id === this.#shownId() && "true", "data-key": run.id },
      html("strong", {}, run.name),
      html("span", { class: "aside" }, facts),
    );
    link.addEventListener("click", () => this.#dialog.close());
    const status = html("span", { class: "status", "data-status": run.status }, run.status);
    return html("li", {}, link, status, this.#ender(run));
  }

  /** Deleting cannot be undone, so it takes a second press. */
  #ender({ id, status }) {
    const attributes = { "data-key": `end ${id}` };
    if (isLive(status)) return button(attributes, () => this.#refreshAfter(() => cancelRun(id)), "Cancel");
    const remove = () => deleteRun(id).then(() => this.#onDeleted(id));
    const press = () => (ender.textContent === "Delete" ? write(ender, "Really delete") : this.#refreshAfter(remove));
    const ender = button(attributes, press, "Delete");
    ender.addEventListener("blur", () => write(ender, "Delete"));
    return ender;
  }

  #pager(total) {
    const turn = (name, offset) =>
      offset >= 0 && offset < total && button({ "data-key": name }, () => this.#turnTo(offset), name);
    if (total <= PAGE) return [];
    return [html("li", { class: "pager" }, turn("Newer", this.#offset - PAGE), turn("Older", this.#offset + PAGE))];
  }
}

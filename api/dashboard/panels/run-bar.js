// The run's name, status and clock, the controls that pause, pace and cancel it, and its warnings.

import { cancelRun, changeRun } from "../client/commands.js";
import { byId, changeDetector, set, write } from "../dom.js";
import { clock } from "../format.js";
import { attempt, notify } from "./notices.js";
import { chosenSpeed, showSpeeds } from "./speeds.js";

const INTERRUPTED = "The service stopped during this run. What it had measured is shown.";

export class RunBar {
  #state = null;
  #paceChanged = changeDetector();

  constructor() {
    const change = (values) => attempt(() => changeRun(this.#state.id, values));
    byId("pause").addEventListener("click", () => {
      if (this.#state.status !== "queued") change({ status: this.#state.status === "paused" ? "running" : "paused" });
    });
    byId("pace").addEventListener("change", async ({ target }) => {
      if (!(await change({ speed: chosenSpeed(target) }))) showSpeeds(target, this.#state.speed);
    });
    byId("cancel").addEventListener("click", () => attempt(() => cancelRun(this.#state.id)));
  }

  /** With no run, the bar reads "Loading". */
  show(run, offline) {
    const state = (this.#state = run?.state ?? { name: "Loading", status: "" });
    const status = offline && run?.live ? "offline" : state.status;
    write(byId("run-name"), state.name);
    write(set(byId("run-status"), { "data-status": status }), status);
    const behind = state.behind && status === "running";
    const parts = [clock(state.time_s ?? 0), state.duration_s && `of ${clock(state.duration_s)}`];
    write(byId("lag-announcer"), behind ? "The run has fallen behind real time." : "");
    write(byId("run-lag"), behind ? `${state.lag_s.toFixed(1)} s behind real time` : "");
    write(byId("run-time"), state.id ? parts.filter(Boolean).join(" ") : "");
    document.title = run ? `${state.name}, ${status} · banditroute` : "banditroute";

    const controls = byId("run-controls");
    if (!run?.live && controls.contains(document.activeElement)) byId("start").focus();
    controls.hidden = !run?.live;
    byId("start").classList.toggle("primary", !run?.live);
    write(byId("pause"), state.status === "paused" ? "Resume" : "Pause");
    set(byId("pause"), { "aria-disabled": state.status === "queued" && "true" });
    if (this.#paceChanged(state.id, state.speed)) showSpeeds(byId("pace"), state.speed);

    const failed = state.status === "failed";
    const ending = failed ? "This run failed." : state.status === "interrupted" && INTERRUPTED;
    notify("ending", [ending, state.error].filter(Boolean).join(" "), { bad: failed });
  }
}

// The form that starts an example.

import { byId, html, set, write } from "../dom.js";
import { chosenSpeed, showSpeeds } from "./speeds.js";

const USUAL_BASELINE = "link-state";

export class Launcher {
  #form = byId("launcher");
  #start = byId("start");
  #descriptions = new Map();
  #starting = false;

  /** `onChoose` gets an example's name. `onStart` gets that and {router, baseline, speed}, and may be awaited. */
  constructor(onChoose, onStart) {
    showSpeeds(byId("speed"), 1);
    byId("example").addEventListener("change", () => onChoose(this.example));
    this.#form.addEventListener("submit", async (event) => {
      event.preventDefault();
      if (this.#starting || !this.example) return;
      this.#setStarting(true);
      try {
        await onStart(this.example, {
          router: byId("router").value,
          baseline: byId("baseline").value,
          speed: chosenSpeed(byId("speed")),
        });
      } finally {
        this.#setStarting(false);
      }
    });
  }

  get example() {
    return byId("example").value;
  }

  /** Select an example, if there is one of that name. */
  set example(name) {
    if (this.#descriptions.has(name)) byId("example").value = name;
  }

  offer({ examples, default: first }, { algorithms, fitted }) {
    const option = ({ name, description }) => html("option", { value: name, title: description }, name);
    this.#descriptions = new Map(examples.map(({ name, description }) => [name, description]));
    byId("example").replaceChildren(...examples.map(option));
    const own = html("option", { value: "", title: "The routers that the example names" }, "default");
    const group = html("optgroup", { label: "The paper's, fitted to a network" }, ...fitted.map(option));
    byId("router").replaceChildren(own, ...algorithms.map(option), group);
    byId("baseline").replaceChildren(html("option", { value: "" }, "none"), ...algorithms.map(option));
    byId("baseline").value = USUAL_BASELINE;
    this.example = first;
  }

  describe(name) {
    return this.#descriptions.get(name)?.replaceAll("`", "") ?? "";
  }

  start() {
    this.#form.requestSubmit();
  }

  #setStarting(starting) {
    this.#starting = starting;
    set(this.#start, { "aria-disabled": starting && "true" });
    write(this.#start, starting ? "Starting" : "Start");
  }
}

// The card that opens on a link: how each direction is, and the buttons that make and repair its faults.

import { ADDED_LOSS, restoreDelay, setLoss, setUp, slow } from "../client/commands.js";
import { byId, changeDetector, html, write } from "../dom.js";
import { bitRate, delay, percent, whole } from "../format.js";
import { attempt } from "./notices.js";

const EXTRAS_MS = [1, 5, 20, 100, 500];
const USUAL_EXTRA_MS = 20;
const GAP = 16;

const FACTS = {
  State: (state) => (state.up ? (state.jammed ? "jammed" : "up") : "down"),
  Delay: (state) => delay(state.delay_ms + state.queue_ms),
  "Of that, queue": (state) => delay(state.queue_ms),
  Bandwidth: (state) => bitRate(state.bandwidth_bps),
  Load: (state) => percent(state.utilisation),
  "Other traffic": (state) => percent(state.load),
  Loss: (state) => percent(state.loss),
  Dropped: (state) => whole(state.dropped),
  Metric: (state) => state.metric?.toString(),
  "Risk groups": (state) => state.srlg?.join(", "),
};

export class LinkCard {
  #card = byId("link-card");
  #factsChanged = changeDetector();
  #redraw;
  #run = null;
  #opener = null;
  #down = false;
  #lossy = false;
  /** The wire that the card is open on, or null. */
  wire = null;

  constructor(redraw) {
    this.#redraw = redraw;
    const extra = byId("link-extra");
    extra.append(...EXTRAS_MS.map((ms) => html("option", { value: ms }, `+${ms} ms`)));
    extra.value = USUAL_EXTRA_MS;
    this.#bind("link-break", (run, wire) => setUp(run, wire, this.#down));
    this.#bind("link-loss", (run, wire) => setLoss(run, wire, this.#lossy ? "0%" : ADDED_LOSS));
    this.#bind("link-slow", (run, wire) => slow(run, wire, Number(extra.value)));
    this.#bind("link-restore", restoreDelay);
    byId("link-close").addEventListener("click", () => this.close());
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
  }

  open(run, wire) {
    [this.#run, this.wire] = [run, wire];
    if (!this.#card.contains(document.activeElement)) this.#opener = document.activeElement;
    this.#card.hidden = false;
    this.#fill(run.conditions().get(wire));
    (run.changeable ? byId("link-break") : this.#card).focus({ preventScroll: true });
    this.#redraw();
  }

  close() {
    if (!this.wire) return;
    const focused = this.#card.contains(document.activeElement);
    [this.wire, this.#card.hidden] = [null, true];
    if (focused) (this.#opener?.isConnected ? this.#opener : byId("zoom-all")).focus({ preventScroll: true });
    this.#redraw();
  }

  /** Bring the card up to date, and put it beside `outline`, the wire's ends and middle. */
  show(condition, outline) {
    this.#fill(condition);
    const [card, frame, middle] = [this.#card, this.#card.parentNode, outline[1]];
    const [width, height] = [card.offsetWidth, card.offsetHeight];
    const left = middle.x + GAP + width < frame.clientWidth ? middle.x + GAP : middle.x - GAP - width;
    const rising = (outline[2].x - outline[0].x) * (outline[2].y - outline[0].y) < 0;
    const below = rising === left > middle.x;
    const top = below ? middle.y + GAP / 2 : middle.y - GAP / 2 - height;
    card.style.left = `${Math.max(4, Math.min(frame.clientWidth - width - 4, left))}px`;
    card.style.top = `${Math.max(4, Math.min(frame.clientHeight - height - 4, top))}px`;
  }

  #fill({ down, lossy, slowed }) {
    const states = this.#run.statesOf(this.wire);
    this.#down = down;
    this.#lossy = lossy;
    write(byId("link-loss"), lossy ? "Remove loss" : `Add ${ADDED_LOSS} loss`);
    write(byId("link-name"), this.wire.name);
    write(byId("link-break"), down ? "Repair" : "Break");
    byId("link-restore").hidden = !slowed;
    byId("link-actions").hidden = !this.#run.changeable;
    const ready = this.#run.state.status === "ready";
    const named = this.wire.bundle.length === 1 && states[0].name ? `Its name is ${states[0].name}. ` : "";
    write(byId("link-note"), named + (ready ? "Start the run to change this link." : ""));
    const heads = states.map((state) => `to ${state.target}`);
    const rows = Object.entries(FACTS).map(([name, fact]) => [name, states.map(fact)]).filter(([, cells]) => cells.some(Boolean));
    if (!this.#factsChanged(heads, rows)) return;
    const row = ([name, cells]) =>
      html("tr", {}, html("th", { scope: "row" }, name), ...cells.map((cell) => html("td", {}, cell)));
    const head = html("tr", {}, html("td"), ...heads.map((text) => html("th", { scope: "col", title: text }, text)));
    byId("link-facts").replaceChildren(head, ...rows.map(row));
  }

  /** The card closes at once, so that it hides none of what follows. */
  #bind(id, command) {
    byId(id).addEventListener("click", async () => {
      const [run, wire] = [this.#run, this.wire];
      this.close();
      await attempt(() => command(run, wire));
      this.#redraw();
    });
  }
}

// One line above the map that says what to do next, with a button that does it.

import { ADDED_LOSS, restoreDelay, setLoss, setUp, slow } from "../client/commands.js";
import { byId, write } from "../dom.js";
import { attempt } from "./notices.js";

const ADDED_MS = 50;

export class Hint {
  #button = byId("hint-action");
  #others = [byId("hint-loss"), byId("hint-delay")];
  #action = null;
  #target = null;
  #launcher;

  constructor(launcher) {
    this.#launcher = launcher;
    this.#button.addEventListener("click", () => this.#action?.());
    const onTarget = (act) => () => attempt(() => act(this.#target.run, this.#target.wire));
    byId("hint-loss").addEventListener("click", onTarget((run, wire) => setLoss(run, wire, ADDED_LOSS)));
    byId("hint-delay").addEventListener("click", onTarget((run, wire) => slow(run, wire, ADDED_MS)));
  }

  show(run, flow, conditions) {
    const [text, label, action, wire] = run ? this.#advice(run, flow, conditions) : [""];
    write(byId("hint"), text);
    write(this.#button, label ?? "");
    this.#button.hidden = !label;
    this.#action = action;
    this.#target = wire ? { run, wire } : null;
    for (const button of this.#others) {
      button.hidden = !wire;
      button.title = wire ? `On ${wire.name}` : "";
    }
  }

  #advice(run, flow, conditions) {
    const { status, name } = run.state;
    if (status === "ready") {
      const next = "Start it, then give a link some trouble.";
      return [`${this.#launcher.describe(name)} ${next}`, "Start this run", () => this.#launcher.start()];
    }
    if (status === "queued") return ["This run waits for others to end. Cancel one under Runs to make room."];
    if (!run.live) return ["This run has ended. The map shows its last moment, and the charts all of it."];
    const paused = status === "paused" ? "The run is paused: routes move once you resume it." : null;
    const { wire: harmed, state, repair } = latestFault(run, conditions) ?? {};
    if (harmed) {
      const text = paused ?? `${harmed.name} ${state}. ${whoSendsInto(run, harmed)}`;
      return [text, `Repair ${harmed.name}`, () => attempt(() => repair(run, harmed))];
    }
    const text = paused ?? "Add a fault here, or click any link.";
    if (!flow) return ["No flow has started yet. Click a link to break or slow it."];
    if (!flow.links.length) return [text];
    const wire = this.#wireToOffer(run, flow.links.map((link) => run.network.wireOf(link)));
    return [text, `Break ${wire.name}`, () => attempt(() => setUp(run, wire, false)), wire];
  }

  /** The middle of the route. A link stays on offer while it is on the route, or a button is about to be pressed. */
  #wireToOffer(run, route) {
    const offered = this.#target?.run === run && this.#target.wire;
    const aimedAt = this.#button.parentNode.matches(":has(button:hover, button:focus-visible)");
    return offered && (aimedAt || route.includes(offered)) ? offered : route[Math.floor(route.length / 2)];
  }
}

/** For each key that an event sets: the condition that shows the fault, its words, and what ends it. */
const FAULTS = {
  up: { sign: "down", state: "is down", repair: (run, wire) => setUp(run, wire, true) },
  loss: { sign: "lossy", state: "loses packets", repair: (run, wire) => setLoss(run, wire, "0%") },
  delay: { sign: "slowed", state: "is slow", repair: restoreDelay },
};

/** The newest fault that an event made and that still lasts. Links that flap mend themselves. */
function latestFault(run, conditions) {
  const faults = run.events.flatMap(({ links, set }) =>
    Object.keys(set)
      .filter((key) => key in FAULTS)
      .flatMap((key) => links.map((link) => ({ wire: run.network.wireOf(link), ...FAULTS[key] }))),
  );
  return faults.findLast(({ wire, sign }) => conditions.get(wire)[sign]);
}

const usesLink = (flow, id) => [flow, ...flow.shares].some(({ links }) => links.includes(id));

function whoSendsInto(run, wire) {
  const states = run.statesOf(wire);
  const faulty = states.some((state) => !state.up) ? states.filter((state) => !state.up) : states;
  const stuckIn = ({ flows }) => [...flows.values()].filter((flow) => faulty.some(({ id }) => usesLink(flow, id)));
  const stuck = stuckIn(run);
  if (stuck.length > 1) return `${stuck.length} flows still send into it.`;
  if (stuck.length) return `${stuck[0].name} still sends into it.`;
  if (run.baseline && stuckIn(run.baseline).length) return `Only ${run.baseline.state.router} still sends into it.`;
  return "Every route goes round it. Try any other link too.";
}

// What the page asks the service to do.

import { call, examplePath, read, runPath } from "./service.js";

export const ADDED_LOSS = "5%";

/** Resolves to the new run's state. Each of the `choices` {router, baseline, speed} may be left empty. */
export function startExample(name, choices) {
  const query = new URLSearchParams(Object.entries(choices).filter(([, value]) => value));
  return call("POST", `${examplePath(name)}/runs?${query}`);
}

/** `change` has a `status`, a `speed`, or both. */
export const changeRun = (id, change) => call("PATCH", runPath(id), { body: change });

/** Not by DELETE, which would remove a run that had ended meanwhile. */
export const cancelRun = (id) => changeRun(id, { status: "cancelled" });

export const deleteRun = (id) => call("DELETE", runPath(id));

export async function chooseFlow(run, name) {
  run.choice = name;
  if (!run.state.id) return;
  for (const [part, path] of [[run, ""], [run.baseline, "/baseline"]].filter(([part]) => part)) {
    part.takeTimeseries((await read(`${runPath(run.state.id)}${path}/timeseries${run.chosenQuery}`)).flows);
  }
}

export const setUp = (run, wire, up) => setLinks(run, wire, () => ({ up }));

export const setLoss = (run, wire, loss) => setLinks(run, wire, () => ({ loss }));

export function slow(run, wire, extraMs) {
  const slower = ({ id }) => ({ delay: `${(run.links[id].propagation_ms + extraMs).toFixed(3)}ms` });
  return setLinks(run, wire, slower);
}

export const restoreDelay = (run, wire) => setLinks(run, wire, () => ({ delay: "initial" }));

/** Give each direction the values that `valuesOf` it says: in one event if they are the same. */
async function setLinks(run, wire, valuesOf) {
  const path = `${runPath(run.state.id)}/events`;
  const sets = wire.directions.map(valuesOf);
  const both = sets.length > 1 && JSON.stringify(sets[0]) === JSON.stringify(sets[1]);
  for (const [index, link] of wire.directions.slice(0, both ? 1 : 2).entries()) {
    await call("POST", path, { body: { ...run.network.address(link, both), set: sets[index] } });
  }
  run.takeEvents((await read(path)).events);
}

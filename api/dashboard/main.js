// Decides what the page shows. The address says: `#run=ID`, `#example=NAME`, or with neither the newest
// live run, and failing that the service's first example.

import { cancelRun, startExample } from "./client/commands.js";
import { follow, preview } from "./client/follow.js";
import { persist, read } from "./client/service.js";
import { recallToken } from "./client/token.js";
import { declareFigures } from "./model/figures.js";
import { isLive } from "./model/run.js";
import { Page } from "./page.js";
import { Launcher } from "./panels/launcher.js";
import { attempt, notify } from "./panels/notices.js";
import { runAddress, RunList } from "./panels/runs.js";

const RUNS_SEARCHED = 30;

const launcher = new Launcher(choose, start);
const page = new Page(launcher);
const onTrouble = (error) => page.showTrouble(error);
const startedHere = new Set();
let visit = new AbortController();

new RunList(
  () => page.run?.state.id,
  (id) => id === page.run?.state.id && redirect(exampleAddress(launcher.example)),
);

function exampleAddress(name) {
  return `#example=${encodeURIComponent(name)}`;
}

function redirect(address) {
  history.replaceState(null, "", address);
  showAddress();
}

/** A live run stays on the page while its successor is chosen. */
function choose(name) {
  if (!page.run?.live) redirect(exampleAddress(name));
}

/** A new run takes the place of one that was started here, or endless ones would pile up unseen. */
function start(name, choices) {
  const replaced = page.run?.live && startedHere.has(page.run.state.id) ? page.run.state.id : null;
  return attempt(async () => {
    const { id } = await startExample(name, choices);
    startedHere.add(id);
    location.hash = runAddress(id);
    if (replaced) await cancelRun(replaced);
  });
}

async function showAddress() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const address = new URLSearchParams(location.hash.slice(1));
  try {
    if (address.get("run")) await showRun(address.get("run"), signal);
    else if (address.get("example")) await showExample(address.get("example"), signal);
    else await showDefault(signal);
  } catch (error) {
    if (signal.aborted) return;
    if (!("status" in error)) throw error;
    notify("refusal", error.message, { bad: true, dismissible: true });
    page.show(null);
    if (address.get("example") !== launcher.example) redirect(exampleAddress(launcher.example));
  }
}

function showRun(id, signal) {
  const onChange = (run) => {
    if (run !== page.run) launcher.example = run.state.name;
    page.show(run);
  };
  return follow(id, onChange, onTrouble, signal);
}

async function showExample(name, signal) {
  launcher.example = name;
  const run = await persist(() => preview(name, signal), onTrouble, signal);
  if (!signal.aborted) page.show(run);
}

async function showDefault(signal) {
  const { runs } = await persist(() => read(`runs?limit=${RUNS_SEARCHED}`, signal), onTrouble, signal);
  const live = runs.find((run) => isLive(run.status));
  await (live ? showRun(live.id, signal) : showExample(launcher.example, signal));
}

recallToken();
window.addEventListener("hashchange", recallToken);
await attempt(async () => {
  const catalog = () => Promise.all(["figures", "examples", "algorithms"].map((path) => read(path)));
  const [figures, ...choices] = await persist(catalog, onTrouble);
  declareFigures(figures);
  launcher.offer(...choices);
  window.addEventListener("hashchange", showAddress);
  showAddress();
});

// Keeps a Run up to date: by its ticks, by reading the views that they leave out, and by reconnecting.

import { Run } from "../model/run.js";
import { examplePath, persist, read, runPath, sleep, watch } from "./service.js";

const PATIENCE = 8;

/**
 * Each view's path, the least ms between two readings, how a run takes it in, and whether it is `due` after
 * the run has gone on for `elapsed` emulated seconds since the last reading.
 */
const VIEWS = [
  { path: "", every: 1000, take: (run, view) => run.takeSummary(view.summary), due: (_, elapsed) => elapsed > 0 },
  { path: "/events", every: 2000, take: (run, view) => run.takeEvents(view.events), due: () => true },
  {
    path: "/routes",
    every: 1000,
    take: (run, view) => run.takeRoutes(view.flows),
    due: (run, elapsed) => run.routesStale || elapsed > 10,
  },
  {
    path: "/timeseries",
    query: (run) => run.chosenQuery,
    every: 2000,
    take: (run, view) => run.takeTimeseries(view.flows),
    due: (run, elapsed) => run.timeseriesStale && elapsed > 0,
  },
  {
    path: "/baseline/timeseries",
    query: (run) => run.chosenQuery,
    every: 2000,
    take: (run, view) => run.baseline.takeTimeseries(view.flows),
    due: (run, elapsed) => run.timeseriesStale && elapsed > 0,
  },
];

const viewsOf = (run) => VIEWS.filter(({ path }) => run.baseline || !path.startsWith("/baseline"));

/** An example as it stands before it is started. */
export async function preview(name, signal) {
  const { topology, links, routes } = await read(examplePath(name), signal);
  const run = new Run({ name, status: "ready", time_s: 0 }, topology);
  run.links = links;
  run.takeRoutes(routes);
  return run;
}

/**
 * Follow run `id` until it has ended or `signal` aborts. `onChange` gets the run whenever there is news, and
 * `onTrouble` each failure that will be retried. What cannot be mended by trying again is thrown.
 */
export async function follow(id, onChange, onTrouble, signal) {
  const path = runPath(id);
  const topology = await persist(() => read(`${path}/topology`, signal), onTrouble, signal);
  const run = new Run({ id }, topology);
  const pathOf = (view) => path + view.path + (view.query?.(run) ?? "");
  const readView = async (view) => view.take(run, await read(pathOf(view), signal));

  /** A view that is slow to read is read less often, so that a large run leaves the page responsive. */
  async function poll(view, connection) {
    for (let took = 0, readAt = run.state.time_s; ; ) {
      await sleep(Math.max(view.every, PATIENCE * took));
      if (connection.aborted) return;
      if (document.hidden || !view.due(run, run.state.time_s - readAt)) continue;
      const began = performance.now();
      readAt = run.state.time_s;
      const answer = await read(pathOf(view), connection).catch(() => null);
      if (connection.aborted) return;
      if (answer) view.take(run, answer);
      else readAt = -Infinity;
      took = performance.now() - began;
      onChange(run);
    }
  }

  async function connect(succeeded) {
    const ended = new AbortController();
    const connection = AbortSignal.any([signal, ended.signal]);
    let first = true;
    run.forgetTicks();
    try {
      for await (const tick of watch(`${path}/tick`, connection)) {
        run.takeTick(tick);
        if (!run.live) ended.abort();
        if (first || !run.live) await Promise.all(viewsOf(run).map(readView));
        signal.throwIfAborted();
        onChange(run);
        if (!run.live) return;
        if (first) viewsOf(run).forEach((view) => poll(view, connection));
        first = false;
        succeeded();
      }
    } finally {
      ended.abort();
    }
  }

  await persist(connect, onTrouble, signal);
}

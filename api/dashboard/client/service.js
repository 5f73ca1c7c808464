// The HTTP API. Paths are relative to the page, so that a proxy may serve both under a prefix.

import { currentToken, renewToken } from "./token.js";

const LONGEST_SILENCE_MS = 30_000;
const WATCH_MS = 200;
const HIDDEN_WATCH_MS = 2000;
const RETRY_MS = [250, 500, 1000, 2000, 4000];

/** The service's refusal, or with status 0 its absence. */
export class ServiceError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }

  /** Whether the same request may succeed later. */
  get passing() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

export const runPath = (id) => `runs/${encodeURIComponent(id)}`;
export const examplePath = (name) => `examples/${encodeURIComponent(name)}`;

/** The JSON that answers a request to `v1/PATH`, or null if there is none. */
export async function call(method, path, { body, signal } = {}) {
  const response = await send(method, path, body, signal);
  return response.status === 204 ? null : response.json().catch(unreachable);
}

export const read = (path, signal) => call("GET", path, { signal });

/**
 * Each new answer to `v1/PATH`, for ever. A stream would hold one of the six connections that a browser allows
 * a host over all its tabs, and a seventh tab would never load.
 */
export async function* watch(path, signal) {
  for (let last; ; ) {
    const began = performance.now();
    const patient = AbortSignal.any([signal, AbortSignal.timeout(LONGEST_SILENCE_MS)]);
    const text = await (await send("GET", path, undefined, patient)).text().catch(unreachable);
    if (text !== last) yield JSON.parse(text);
    last = text;
    const took = performance.now() - began;
    await sleep(document.hidden ? HIDDEN_WATCH_MS : Math.max(WATCH_MS - took, Math.min(took, HIDDEN_WATCH_MS)));
  }
}

/** Do `action` until it succeeds. Each passing failure goes to `onTrouble`, and any other is thrown. */
export async function persist(action, onTrouble, signal) {
  for (let failures = 0; ; failures++) {
    try {
      return await action(() => (failures = 0));
    } catch (error) {
      if (signal?.aborted || !error.passing) throw error;
      onTrouble(error);
      await sleep(RETRY_MS[failures] ?? RETRY_MS.at(-1));
    }
  }
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function unreachable() {
  throw new ServiceError(0, "The service does not answer.");
}

async function send(method, path, body, signal) {
  for (;;) {
    const token = currentToken();
    const headers = {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(body && { "Content-Type": "application/json" }),
    };
    const options = { method, headers, signal, body: JSON.stringify(body), cache: "no-store" };
    const response = await fetch(`v1/${path}`, options).catch(unreachable);
    if (response.ok) return response;
    const problem = await response.json().catch(() => null);
    if (response.status !== 401) {
      throw new ServiceError(response.status, problem?.detail ?? `The service answered ${response.status}.`);
    }
    await renewToken(token);
  }
}

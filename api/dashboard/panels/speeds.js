// A menu of speeds. Null is flat out.

import { html } from "../dom.js";

const SPEEDS = [0.25, 0.5, 1, 2, 5, 10, 50, 1000];

export const speedName = (speed) => (speed == null ? "Flat out" : `${speed}×`);

/** Fill `select` with the usual speeds and `current`, which is selected. */
export function showSpeeds(select, current) {
  const speeds = [...new Set([...SPEEDS, current ?? 1])].sort((a, b) => a - b);
  select.replaceChildren(...[...speeds, null].map((speed) => html("option", { value: speed ?? "" }, speedName(speed))));
  select.value = current ?? "";
}

export const chosenSpeed = (select) => (select.value ? Number(select.value) : null);

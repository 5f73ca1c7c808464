// Messages across the top of the page, one for each topic.

import { button, byId, html, write } from "../dom.js";

const shown = new Map();

/** Show `text` under `topic`, or with no text take that topic's notice away. */
export function notify(topic, text, { bad = false, dismissible = false } = {}) {
  if (!text) {
    shown.get(topic)?.remove();
    shown.delete(topic);
    return;
  }
  if (!shown.has(topic)) {
    const dismiss = dismissible && button({ class: "quiet", "aria-label": "Dismiss" }, () => notify(topic), "×");
    shown.set(topic, byId("notices").appendChild(html("div", { class: "notice" }, html("p"), dismiss)));
  }
  shown.get(topic).classList.toggle("bad", bad);
  write(shown.get(topic).firstChild, text);
}

/** Do `action`, and if the service refuses, say why. Resolves to whether it was done. */
export async function attempt(action) {
  notify("refusal");
  try {
    await action();
    return true;
  } catch (error) {
    if (!("status" in error)) throw error;
    notify("refusal", error.message, { bad: true, dismissible: true });
    return false;
  }
}

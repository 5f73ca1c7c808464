// The service's bearer token: kept for this tab only, and asked for when the service refuses.

import { byId, write } from "../dom.js";

const KEY = "banditroute.token";
const PRINTABLE = /^[!-~]+$/;

let token = null;
let asking = null;

export const currentToken = () => token;

/** Use the token of `#token=...` and take it out of the address, or else the one that this tab was given. */
export function recallToken() {
  const written = /^#token=(.*)$/.exec(location.hash)?.[1];
  if (written === undefined) {
    token ??= attempt(() => sessionStorage.getItem(KEY));
    return;
  }
  history.replaceState(null, "", location.pathname + location.search);
  keep(attempt(() => decodeURIComponent(written)) ?? written);
  byId("token-dialog").close();
}

/** Resolves when there is a token to try in place of the `refused` one. */
export async function renewToken(refused) {
  while (token === refused) {
    asking ??= ask(refused).finally(() => (asking = null));
    if (await asking) return;
  }
}

/** Resolves to whether a token was typed. */
function ask(refused) {
  const [dialog, field] = [byId("token-dialog"), byId("token")];
  const where = "It is the value of BANDITROUTE_TOKEN or --token where the service was started.";
  write(byId("token-note"), refused ? `That token was refused. ${where}` : where);
  field.value = "";
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    const closed = () => resolve(dialog.returnValue === "connect" && keep(field.value.trim()));
    dialog.addEventListener("close", closed, { once: true });
  });
}

function keep(given) {
  if (!PRINTABLE.test(given)) return false;
  token = given;
  attempt(() => sessionStorage.setItem(KEY, given));
  return true;
}

/** Null if `action` throws, as storage does where a browser forbids it. */
function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

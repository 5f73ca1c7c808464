// Figures as people read them. One that does not exist is a dash.

const NONE = "–";

/** Three significant digits, but every digit before the point. */
function figure(value) {
  const size = Math.abs(value);
  if (size === 0 || size >= 99.95) return Math.round(value).toLocaleString("en");
  return size < 0.001 ? value.toExponential(1) : value.toPrecision(3);
}

/** A round number, such as a tick of an axis, without the noise of floating point. */
export const round = (value) => String(Number(value.toPrecision(10)));

export function delay(ms) {
  if (ms == null) return NONE;
  return ms > 0 && ms < 0.001 ? "<0.001 ms" : `${figure(ms)} ms`;
}

export function percent(share) {
  if (share == null) return NONE;
  if (share > 0 && share < 0.0001) return "<0.01%";
  return `${Number((share * 100).toFixed(share < 0.01 ? 2 : 1))}%`;
}

export const wholePercent = (share) => (share < 0.005 ? "<1%" : `${Math.round(share * 100)}%`);

export const whole = (number) => number?.toLocaleString("en") ?? NONE;

/** A count that fits a narrow column, such as 3.73 trillion. */
export function roughly(number) {
  const words = { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 };
  return number >= 1e8 ? number.toLocaleString("en", words) : whole(number);
}

export function bitRate(bitsPerSecond) {
  if (bitsPerSecond == null) return NONE;
  const units = ["bps", "kbps", "Mbps", "Gbps", "Tbps"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bitsPerSecond)) / 3));
  return `${Number((bitsPerSecond / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** Time in a run, as 1:05 or 2:01:05, with `decimals` digits of the second. */
export function clock(seconds, decimals = 0) {
  const unit = 10 ** decimals;
  const ticks = Math.floor(seconds * unit + 1e-6);
  const elapsed = Math.floor(ticks / unit);
  const two = (value) => String(value).padStart(2, "0");
  const [hours, minutes] = [Math.floor(elapsed / 3600), Math.floor(elapsed / 60) % 60];
  const fraction = decimals ? `.${String(ticks % unit).padStart(decimals, "0")}` : "";
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(elapsed % 60)}${fraction}`;
}

export const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

/** The nodes of a route. A long one loses its middle. */
export function path(nodes, most = 9) {
  if (nodes.length <= most) return nodes.join(" › ");
  return [...nodes.slice(0, 3), `${nodes.length - 6} more`, ...nodes.slice(-3)].join(" › ");
}

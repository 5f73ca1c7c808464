// Making and updating elements. Text only ever goes in as text, so no name can become markup.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

/** Set the attributes that differ. `null`, `undefined` and `false` remove one. */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null || value === false) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
  return element;
}

/** Set an element's text if it differs, which spares selections and screen readers. */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

export function button(attributes, onClick, ...children) {
  const element = html("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", onClick);
  return element;
}

/** Give `parent` new children. If the focus was on one, it moves to the one with the same `data-key`. */
export function refill(parent, children) {
  const key = parent.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  parent.replaceChildren(...children);
  if (key === undefined) return;
  const keyed = [...parent.querySelectorAll("[data-key]")];
  (keyed.find((element) => element.dataset.key === key) ?? keyed[0])?.focus({ preventScroll: true });
}

/** A function that says whether its arguments differ from those of the call before. */
export function changeDetector() {
  let last;
  return (...values) => {
    const previous = last;
    last = JSON.stringify(values);
    return last !== previous;
  };
}

function filled(element, attributes, children) {
  set(element, attributes).append(...children.filter((child) => child != null && child !== false));
  return element;
}

// The map as something to use: pointing at links, stepping through them, finding nodes and zooming.

import { byId, html, set, write } from "../dom.js";
import { describe, Drawing, troublesOf } from "./drawing.js";
import { bindKeys, ZOOM_STEP } from "./keys.js";
import { Viewport } from "./viewport.js";

const REACH = { mouse: 14, touch: 26 };
const ROUTE_PULL = 3;

export class NetworkMap {
  #element = byId("map");
  #tip = byId("map-tip");
  #viewport;
  #onPick;
  #redraw;
  #network = null;
  #drawing = null;
  #scene = null;
  #hovered = null;
  #current = null;
  #found = null;

  /** `onPick` gets the wire that was clicked, or null for the background. `redraw` asks for `show` again. */
  constructor(onPick, redraw) {
    [this.#onPick, this.#redraw] = [onPick, redraw];
    const element = this.#element;
    this.#viewport = new Viewport(element, redraw);
    bindKeys(element, this, this.#viewport);
    element.addEventListener("pointermove", (event) => this.#hover(event.buttons ? null : this.#wireAt(event)));
    element.addEventListener("pointerleave", () => this.#hover(null));
    element.addEventListener("click", (event) => this.#click(event));
    for (const type of ["focusin", "focusout"]) element.parentNode.addEventListener(type, redraw);
    byId("zoom-in").addEventListener("click", () => this.#viewport.zoom(ZOOM_STEP));
    byId("zoom-out").addEventListener("click", () => this.#viewport.zoom(1 / ZOOM_STEP));
    byId("zoom-all").addEventListener("click", () => this.showAll());
    byId("zoom-route").addEventListener("click", () => this.#showWires(this.#routeWires()));
    byId("find").addEventListener("change", (event) => this.#find(event.target));
    byId("find").addEventListener("input", (event) => event.target.setCustomValidity(""));
  }

  /** `scene` is as for `Drawing.draw`, with the wire that is `picked`. */
  show(network, scene) {
    this.#scene = scene;
    if (network !== this.#network) this.#adopt(network);
    const { paths } = this.#drawing;
    const inside = this.#element.contains(document.activeElement);
    const focused = inside && document.activeElement.matches(":focus-visible") ? this.#current : null;
    this.#element.classList.toggle("keyboard", focused !== null);
    const marked = new Set([this.#hovered, focused, scene.picked].filter(Boolean));
    this.#drawing.draw(scene, this.#found, [...marked]);
    if (!inside && !scene.picked) this.#makeCurrent(this.#routeWires()[0] ?? paths.keys().next().value);
    this.#showTip(scene.picked ? null : (this.#hovered ?? focused));
  }

  /** Returns true if a gesture is moving the last drawing, in which case nothing need be drawn. */
  slide() {
    const sliding = this.#drawing?.slide() ?? false;
    if (sliding) this.#showTip(null);
    return sliding;
  }

  clear() {
    this.#network = this.#drawing = null;
    this.#element.replaceChildren();
    this.#showTip(null);
  }

  /** The ends and the middle of a wire, in pixels from the map's corner. */
  outlineOf(wire) {
    const curve = this.#drawing.curves.get(wire);
    return [0, 0.5, 1].map((share) => curve.at(share));
  }

  showAll() {
    if (this.#drawing) this.#viewport.frame(this.#placesOf([...this.#network.nodes.values()]), true);
  }

  /** Pan, if need be, so that `wire` is in view. */
  reveal(wire) {
    const { x, y } = this.#drawing.curves.get(wire).at(0.5);
    const { width, height } = this.#viewport;
    if (!this.#viewport.sees({ x, y }, 8)) this.#viewport.pan(width / 2 - x, height / 2 - y);
  }

  step(count) {
    const order = this.#order();
    this.#focus(order.at((order.indexOf(this.#current) + count) % order.length));
  }

  stepToEnd(last) {
    this.#focus(this.#order().at(last ? -1 : 0));
  }

  pickFocused() {
    this.#onPick(this.#current);
  }

  #adopt(network) {
    this.#network = network;
    this.#hovered = this.#current = this.#found = null;
    this.#drawing = new Drawing(this.#element, this.#viewport, network);
    byId("find").value = "";
    byId("node-names").replaceChildren(...[...network.nodes.keys()].map((value) => html("option", { value })));
    this.showAll();
  }

  #routeWires() {
    const links = this.#drawing ? this.#scene.flows.find((flow) => flow.chosen)?.links : null;
    return (links ?? []).map((link) => this.#network.wireOf(link));
  }

  /** The links of a node that was searched for, then the chosen route's, those in trouble, and the rest. */
  #order() {
    const { wires } = this.#network;
    const troubled = wires.filter((wire) => troublesOf(this.#scene.conditions.get(wire)).length);
    return [...new Set([...(this.#found?.wires ?? []), ...this.#routeWires(), ...troubled, ...wires])];
  }

  #makeCurrent(wire) {
    if (this.#current && this.#current !== wire) set(this.#drawing.paths.get(this.#current), { tabindex: -1 });
    this.#current = wire;
    return set(this.#drawing.paths.get(wire), { tabindex: 0 });
  }

  #focus(wire) {
    this.#makeCurrent(wire).focus({ preventScroll: true });
    this.reveal(wire);
  }

  #placesOf(nodes) {
    return nodes.map((node) => this.#drawing.projection.placeOf(node));
  }

  #showWires(wires, ...nodes) {
    const all = [...nodes, ...wires.flatMap(({ a, b }) => [a, b])];
    if (all.length) this.#viewport.frame(this.#placesOf(all), false);
  }

  #find(field) {
    const sought = field.value.trim().toLowerCase();
    const nodes = sought ? [...(this.#network?.nodes.values() ?? [])] : [];
    const tests = [(name) => name === sought, (name) => name.startsWith(sought), (name) => name.includes(sought)];
    const matches = tests.map((test) => nodes.find((node) => test(node.name.toLowerCase())));
    this.#found = this.#network?.nodes.get(field.value) ?? matches.find(Boolean) ?? null;
    field.setCustomValidity(sought && !this.#found ? "No node has that name." : "");
    field.reportValidity();
    if (this.#found) this.#showWires(this.#found.wires, this.#found);
    this.#redraw();
  }

  /** The nearest wire within reach. A link of the chosen route counts as nearer, since its lane is beside it. */
  #wireAt(event) {
    if (!this.#drawing) return null;
    const [point, onRoute] = [this.#viewport.pointOf(event), new Set(this.#routeWires())];
    let [nearest, least] = [null, REACH[event.pointerType] ?? REACH.mouse];
    for (const [wire, curve] of this.#drawing.curves) {
      const pull = onRoute.has(wire) && wire.bundle.length === 1 ? ROUTE_PULL : 0;
      const distance = curve.distanceTo(point) - pull;
      if (distance < least) [nearest, least] = [wire, distance];
    }
    return nearest;
  }

  #hover(wire) {
    if (wire === this.#hovered) return;
    this.#hovered = wire;
    this.#element.classList.toggle("pointing", wire !== null);
    this.#redraw();
  }

  /** A click that no pointer made comes from a screen reader, and means the link that it was sent to. */
  #click(event) {
    if (!this.#drawing || (event.detail && this.#viewport.dragged)) return;
    const addressed = [...this.#drawing.paths].find(([, path]) => path === event.target)?.[0] ?? null;
    const wire = event.detail ? this.#wireAt(event) : addressed;
    if (wire) this.#focus(wire);
    this.#onPick(wire);
  }

  #showTip(wire) {
    const tip = this.#tip;
    tip.hidden = !wire;
    if (!wire) return;
    write(tip, describe(wire, this.#scene.conditions.get(wire)));
    const { x, y } = this.#drawing.curves.get(wire).at(0.5);
    const { width, height } = this.#viewport;
    tip.style.left = `${Math.max(4, Math.min(width - tip.offsetWidth - 4, x - tip.offsetWidth / 2))}px`;
    tip.style.top = `${Math.max(4, Math.min(height - tip.offsetHeight - 4, y - tip.offsetHeight - 14))}px`;
  }
}

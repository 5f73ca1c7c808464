// The drawing of one network. It is laid out in pixels, so lines and names keep their size at any zoom.

import { changeDetector, set, svg } from "../dom.js";
import { delay, percent } from "../format.js";
import { Curve } from "./curve.js";
import { Labels } from "./labels.js";
import { mark, MARK_RADIUS, TROUBLES } from "./marks.js";
import { Projection } from "./projection.js";
import { drawProbes, drawRoutes, sharesByLink } from "./routes.js";

const LAYERS = ["graticule", "others", "pointer", "probes", "wires", "routes", "nodes", "marks", "labels"];
const LARGE_WIRES = 150;
const DENSE_PIXELS_PER_WIRE = 2500;

export const troublesOf = (condition) => TROUBLES.filter((trouble) => condition[trouble]);

export function describe(wire, condition) {
  const { load, loss } = condition;
  const traffic = [load >= 0.05 && `${percent(load)} load`, loss > 0 && `${percent(loss)} loss`];
  return [wire.name, delay(condition.delay), ...traffic.filter(Boolean), ...troublesOf(condition)].join(", ");
}

export class Drawing {
  #element;
  #viewport;
  #network;
  #labels;
  #layers = Object.fromEntries(LAYERS.map((name) => [name, svg("g", { class: `${name}-layer` })]));
  #sheet = svg("g", {}, ...Object.values(this.#layers));
  #laidOutAt = null;
  #points = new Map();
  #circles = new Map();
  #dense = false;
  #moved = changeDetector();
  #rerouted = changeDetector();
  /** Each wire's element, and its curve as last drawn. */
  paths = new Map();
  curves = new Map();

  constructor(element, viewport, network) {
    [this.#element, this.#viewport, this.#network] = [element, viewport, network];
    this.projection = new Projection([...network.nodes.values()], network.geographic, viewport.width / viewport.height);
    this.#labels = new Labels(this.#layers.labels);
    for (const [name, layer] of Object.entries(this.#layers)) {
      if (name !== "wires") set(layer, { "aria-hidden": "true" });
    }
    for (const wire of network.wires) {
      const path = svg("path", { role: "button", tabindex: -1, "aria-haspopup": "dialog" });
      this.paths.set(wire, this.#layers.wires.appendChild(path));
    }
    for (const node of network.nodes.values()) {
      this.#circles.set(node, this.#layers.nodes.appendChild(svg("circle", { "data-node": node.name })));
    }
    element.replaceChildren(this.#sheet);
  }

  /** During a gesture a large network's last drawing is moved whole. Returns whether it was. */
  slide() {
    const { x, y, scale, moving } = this.#viewport;
    const sliding = moving && this.#laidOutAt !== null && this.paths.size > LARGE_WIRES;
    this.#sheet.classList.toggle("sliding", sliding);
    this.#sheet.style.transform = "";
    if (!sliding) return false;
    const zoom = scale / this.#laidOutAt.scale;
    const [right, down] = [x - this.#laidOutAt.x * zoom, y - this.#laidOutAt.y * zoom];
    this.#sheet.style.transform = `translate(${right}px, ${down}px) scale(${zoom})`;
    return true;
  }

  /** `scene` is {conditions, flows, former, rival, probed}; `found` is a node to point out, and `marked` wires to. */
  draw(scene, found, marked) {
    const { x, y, scale, width, height } = this.#viewport;
    const moved = this.#moved(x, y, scale, width, height);
    if (moved) this.#layOut();
    const troubled = this.#paintWires(scene);
    const signs = troubled.map(([wire, trouble]) => [wire.name, trouble]);
    if (this.#rerouted(scene.flows, scene.former, scene.rival, signs, found?.name) || moved) {
      const lanes = drawRoutes(this.#layers, scene, (link) => this.#curveOf(link));
      this.#annotate(scene.flows, troubled, found, lanes);
    }
    drawProbes(this.#layers.probes, scene.probed, (link) => this.#curveOf(link));
    const halos = marked.map((wire) => svg("path", { class: "halo", d: this.curves.get(wire) }));
    this.#layers.pointer.replaceChildren(...halos);
  }

  #layOut() {
    const viewport = this.#viewport;
    this.#laidOutAt = { x: viewport.x, y: viewport.y, scale: viewport.scale };
    for (const [node, circle] of this.#circles) {
      const point = this.projection.onScreen(node, viewport);
      this.#points.set(node, point);
      set(circle, { cx: point.x.toFixed(1), cy: point.y.toFixed(1) });
    }
    for (const [wire, path] of this.paths) {
      const { a, b, bundle } = wire;
      const rank = a === bundle[0].a ? wire.rank : bundle.length - 1 - wire.rank;
      this.curves.set(wire, Curve.among(this.#points.get(a), this.#points.get(b), rank, bundle.length));
      path.setAttribute("d", this.curves.get(wire));
    }
    const seen = [...this.curves.values()].filter((curve) => viewport.sees(curve.at(0.5))).length;
    this.#dense = seen * DENSE_PIXELS_PER_WIRE > Math.max(250_000, viewport.width * viewport.height);
    this.#element.classList.toggle("dense", this.#dense);
    this.#layers.graticule.replaceChildren(...this.projection.graticule(viewport));
  }

  /** Returns the wires in trouble, each with its worst. */
  #paintWires({ conditions, flows }) {
    const troubled = [];
    const links = flows.filter((flow) => flow.hue !== "others").flatMap((flow) => [...sharesByLink(flow).keys()]);
    const used = new Set(links.map((link) => this.#network.wireOf(link)));
    for (const [wire, path] of this.paths) {
      const condition = conditions.get(wire);
      const troubles = troublesOf(condition);
      const classes = ["wire", used.has(wire) ? "used" : "idle", ...troubles].join(" ");
      set(path, { class: classes, "data-level": condition.level });
      // A focused link is spoken whenever its label changes, which a wavering delay would do without end.
      if (path !== document.activeElement) set(path, { "aria-label": describe(wire, condition) });
      if (troubles.length) troubled.push([wire, troubles[0]]);
    }
    return troubled;
  }

  #curveOf(linkId) {
    const wire = this.#network.wireOf(linkId);
    const curve = this.curves.get(wire);
    return wire.directions[0].id === linkId ? curve : curve.reversed();
  }

  /** Nodes, signs and names. The chosen flow comes first, then the other flows' ends, then the busiest. */
  #annotate(flows, troubled, found, lanes) {
    const roles = new Map();
    for (const { route, hue, chosen } of flows.filter((flow) => flow.hue !== "others")) {
      route.forEach((name, hop) => {
        const end = hop === 0 || hop === route.length - 1;
        const [node, weight] = [this.#network.nodes.get(name), (end ? 2 : 0) + (chosen ? 1 : 0)];
        if (weight > (roles.get(node)?.weight ?? 0)) roles.set(node, { hue, end, weight });
      });
    }
    const [obstacles, wanted] = [[], []];
    for (const [node, circle] of this.#circles) {
      const { hue, end, weight = 0 } = roles.get(node) ?? {};
      const radius = end || node === found ? 7.5 : this.#dense ? (hue == null ? 1.75 : 3) : weight ? 5 : 3.5;
      const classes = ["node", end && "end", node === found && "found"].filter(Boolean).join(" ");
      set(circle, { r: radius, class: classes, "data-hue": hue });
      if (end) this.#layers.nodes.append(circle);
      const point = this.#points.get(node);
      if (!this.#viewport.sees(point)) continue;
      if (weight || !this.#dense) obstacles.push({ ...point, radius: radius - 1 });
      const towards = node.wires.map(({ a, b }) => this.#points.get(a === node ? b : a));
      const rank = node === found ? 4 : weight;
      wanted.push({ name: node.name, point, gap: radius + 1, strong: rank > 0, rank, towards });
    }
    const middles = troubled.map(([wire]) => this.curves.get(wire).at(0.5));
    this.#layers.marks.replaceChildren(...troubled.map(([, trouble], index) => mark(trouble, middles[index])));
    obstacles.push(...middles.map((point) => ({ ...point, radius: MARK_RADIUS })));
    wanted.sort((a, b) => b.rank - a.rank || b.towards.length - a.towards.length);
    this.#labels.draw(wanted, obstacles, lanes, this.#viewport);
  }
}

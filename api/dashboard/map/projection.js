// Where nodes lie in the plane that the viewport looks at, with y downward.

import { multiples, roundStep } from "../charts/ticks.js";
import { svg } from "../dom.js";

const GRATICULE_PIXELS = 110;
const SPREAD_PIXELS = 11;

export class Projection {
  #geographic;
  #west = -Infinity;
  #narrowing = 1;
  #places = new Map();

  /**
   * On Earth the projection is equirectangular. It is true to scale at the network's middle latitude, or
   * nearer the equator if that fills more of a frame that is `aspect` times as wide as it is high.
   */
  constructor(nodes, geographic, aspect) {
    this.#geographic = geographic;
    if (geographic) {
      const latitudes = nodes.map((node) => node.y).sort((a, b) => a - b);
      const middle = (latitudes[0] + latitudes.at(-1)) / 2;
      this.#west = westernmost(nodes.map((node) => node.x));
      const breadth = nodes.reduce((most, node) => Math.max(most, this.#east(node) - this.#west), 0);
      const filling = (aspect * (latitudes.at(-1) - latitudes[0])) / breadth || 0;
      this.#narrowing = Math.max(0.2, Math.cos((middle * Math.PI) / 180), Math.min(1, filling));
    }
    const crowds = Map.groupBy(nodes, ({ x, y }) => `${x} ${y}`);
    for (const crowd of crowds.values()) {
      const radius = crowd.length > 1 ? SPREAD_PIXELS * Math.sqrt(crowd.length / 2) : 0;
      crowd.forEach((node, index) => {
        const angle = (2 * Math.PI * index) / crowd.length;
        const x = this.#east(node) * this.#narrowing;
        this.#places.set(node, { x, y: -node.y, aside: [radius * Math.cos(angle), radius * Math.sin(angle)] });
      });
    }
  }

  placeOf(node) {
    return this.#places.get(node);
  }

  /** Nodes in one place stand in a small ring, so that the links between them can be seen and clicked. */
  onScreen(node, viewport) {
    const place = this.#places.get(node);
    const { x, y } = viewport.toScreen(place);
    return { x: x + place.aside[0], y: y + place.aside[1] };
  }

  /** Meridians and parallels, or nothing if the positions are not on Earth. */
  graticule({ x, y, scale, width, height }) {
    if (!this.#geographic) return [];
    const across = scale * this.#narrowing;
    const step = Math.min(30, roundStep(GRATICULE_PIXELS / scale));
    const meridians = multiples(-x / across, (width - x) / across, step);
    const parallels = multiples(Math.max(-90, (y - height) / scale), Math.min(90, y / scale), step);
    const lines = [
      ...meridians.map((east) => `M${(east * across + x).toFixed(1)} 0V${height}`),
      ...parallels.map((north) => `M0 ${(y - north * scale).toFixed(1)}H${width}`),
    ];
    return [svg("path", { d: lines.join("") })];
  }

  #east({ x }) {
    return x < this.#west ? x + 360 : x;
  }
}

/** The longitude east of the widest empty gap, so that a network across the Pacific stays in one piece. */
function westernmost(longitudes) {
  const sorted = longitudes.toSorted((a, b) => a - b);
  const gaps = sorted.map((east, index) => (index ? east - sorted[index - 1] : east + 360 - sorted.at(-1)));
  return sorted[gaps.indexOf(gaps.reduce((a, b) => Math.max(a, b)))];
}

// Names beside nodes. They are placed in order of importance, and one that finds no free spot is left out.

import { svg } from "../dom.js";

const HEIGHT = 14;
const LONGEST = 22;
const PIXELS_PER_LABEL = 10_000;
const FEWEST = 40;
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];

export class Labels {
  #layer;
  #ruler = document.createElement("canvas").getContext("2d");

  constructor(layer) {
    this.#layer = layer;
  }

  /**
   * `wanted` is a list of {name, point, gap, strong, towards}, the most important first. `towards` holds the
   * far ends of the node's links, which a label leans away from. `obstacles` are {x, y, radius} to keep clear.
   * No label lies on one of the curves in `lanes`, unless it is strong and has no other spot.
   */
  draw(wanted, obstacles, lanes, viewport) {
    this.#ruler.font = `600 12px ${getComputedStyle(this.#layer).fontFamily}`;
    const taken = obstacles.map(({ x, y, radius }) => boxAround({ x, y }, 2 * radius, 2 * radius));
    const most = Math.max(FEWEST, (viewport.width * viewport.height) / PIXELS_PER_LABEL);
    const labels = [];
    for (const label of wanted) {
      if (labels.length >= most) break;
      if (!viewport.sees(label.point)) continue;
      const letters = [...label.name];
      const text = letters.length > LONGEST ? `${letters.slice(0, LONGEST - 1).join("")}…` : label.name;
      const free = spots(label, this.#ruler.measureText(text).width + 6).filter(
        (spot) => inside(spot, viewport) && !taken.some((other) => overlap(spot, other)),
      );
      const box = free.find((spot) => !lanes.some((lane) => crosses(lane, spot))) ?? (label.strong && free[0]);
      if (!box) continue;
      taken.push(box);
      const place = { x: ((box.left + box.right) / 2).toFixed(1), y: (box.bottom - 3).toFixed(1) };
      labels.push(svg("text", { ...place, class: label.strong ? "label strong" : "label" }, text));
    }
    this.#layer.replaceChildren(...labels);
  }
}

/** Where a label could go, from the side with the fewest links to that with the most. */
function spots({ point, gap, towards }, width) {
  const bearings = towards.map((end) => Math.atan2(end.y - point.y, end.x - point.x));
  const crowding = ([right, down]) =>
    bearings.reduce((sum, bearing) => sum + Math.max(0, Math.cos(bearing - Math.atan2(down, right))) ** 4, 0);
  return SIDES.toSorted((a, b) => crowding(a) - crowding(b)).map(([right, down]) => {
    const away = right && down ? gap - 1 : gap;
    const centre = { x: point.x + right * (away + width / 2), y: point.y + down * (away + HEIGHT / 2) };
    return boxAround(centre, width, HEIGHT);
  });
}

function boxAround({ x, y }, width, height) {
  return { left: x - width / 2, right: x + width / 2, top: y - height / 2, bottom: y + height / 2 };
}

function crosses(curve, { left, right, top, bottom }) {
  const y = (top + bottom) / 2;
  return [left + 4, (left + right) / 2, right - 4].some((x) => curve.distanceTo({ x, y }) < HEIGHT / 2);
}

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

const inside = (box, { width, height }) =>
  box.left >= 0 && box.top >= 0 && box.right <= width && box.bottom <= height;

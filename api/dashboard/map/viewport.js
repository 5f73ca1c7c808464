// Which part of the plane is on the screen, and the gestures that move it: drag, wheel and pinch.

const MOST_ZOOM = 2000;
const DRAG_THRESHOLD = 5;
const SETTLING_MS = 150;

export class Viewport {
  #element;
  #onMove;
  #pointers = new Map();
  #travelled = 0;
  #framed = [];
  #untouched = true;
  #leastScale = 0;
  #mostScale = Infinity;
  #settling;
  /** Whether a drag, a pinch or the wheel is under way. */
  moving = false;
  width = 0;
  height = 0;
  scale = 1;
  x = 0;
  y = 0;

  constructor(element, onMove) {
    this.#element = element;
    this.#onMove = onMove;
    new ResizeObserver(() => this.#resize()).observe(element);
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("pointerdown", (event) => this.#press(event));
    window.addEventListener("pointermove", (event) => this.#drag(event));
    for (const type of ["pointerup", "pointercancel"]) {
      window.addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    }
  }

  /** Whether the latest press became a drag, and so was no click. */
  get dragged() {
    return this.#travelled > DRAG_THRESHOLD;
  }

  toScreen({ x, y }) {
    return { x: x * this.scale + this.x, y: y * this.scale + this.y };
  }

  pointOf(event) {
    const box = this.#element.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  sees({ x, y }, margin = 0) {
    return x >= margin && y >= margin && x <= this.width - margin && y <= this.height - margin;
  }

  /** Show all of `points`. If they are the `whole` network, they also set how far one can zoom. */
  frame(points, whole) {
    [this.#framed, this.#untouched] = [points, whole];
    if (!points.length || !this.width) return;
    const [left, right] = extent(points.map((point) => point.x));
    const [top, bottom] = extent(points.map((point) => point.y));
    const margin = Math.min(whole ? 40 : 90, this.width / (whole ? 14 : 6), this.height / 6);
    const height = this.height - parseFloat(getComputedStyle(this.#element).getPropertyValue("--covered"));
    const room = Math.min((this.width - 2 * margin) / (right - left), (height - 2 * margin) / (bottom - top));
    if (whole) {
      this.scale = Number.isFinite(room) ? room : 1;
      [this.#leastScale, this.#mostScale] = [this.scale / 2, this.scale * MOST_ZOOM];
    } else {
      this.scale = this.#allowed(room);
    }
    this.x = (this.width - (left + right) * this.scale) / 2;
    this.y = (height - (top + bottom) * this.scale) / 2;
    this.#moved();
  }

  zoom(factor, about = { x: this.width / 2, y: this.height / 2 }) {
    const allowed = this.#allowed(this.scale * factor) / this.scale;
    this.scale *= allowed;
    this.pan((about.x - this.x) * (1 - allowed), (about.y - this.y) * (1 - allowed));
  }

  pan(right, down) {
    this.x += right;
    this.y += down;
    this.#untouched = false;
    this.#moved();
  }

  #allowed(scale) {
    return Math.min(this.#mostScale, Math.max(this.#leastScale, scale));
  }

  #moved() {
    this.#element.classList.toggle("zoomed", !this.#untouched);
    this.#onMove();
  }

  #keepMoving() {
    this.moving = true;
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => {
      this.moving = false;
      this.#onMove();
    }, SETTLING_MS);
  }

  #resize() {
    const { width, height } = this.#element.getBoundingClientRect();
    const [wider, taller] = [width - this.width, height - this.height];
    [this.width, this.height] = [width, height];
    if (this.#untouched) this.frame(this.#framed, true);
    else this.pan(wider / 2, taller / 2);
  }

  #wheel(event) {
    const pageScrolls = document.documentElement.scrollHeight > window.innerHeight + 1;
    if (pageScrolls && !event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.#keepMoving();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoom(2 ** -Math.max(-0.5, Math.min(0.5, pixels / (event.ctrlKey ? 80 : 300))), this.pointOf(event));
  }

  #press(event) {
    if (event.button !== 0) return;
    if (!this.#pointers.size) this.#travelled = 0;
    this.#pointers.set(event.pointerId, this.pointOf(event));
  }

  #drag(event) {
    const from = this.#pointers.get(event.pointerId);
    if (!from) return;
    const to = this.pointOf(event);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#pointers.set(event.pointerId, to);
    this.#travelled += distance(from, to);
    if (!this.dragged) return;
    this.#keepMoving();
    if (other) this.zoom(distance(to, other) / Math.max(1, distance(from, other)), other);
    else this.pan(to.x - from.x, to.y - from.y);
  }
}

const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

function extent(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

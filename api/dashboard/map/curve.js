// A link's shape on the screen: a quadratic curve from `a` to `b`, which is straight unless it has parallels.

const PARALLEL_GAP = 13;
const WIDEST_BUNDLE = 70;

export class Curve {
  /** `bow` is how many pixels the middle lies to the right of the straight line. */
  constructor(a, b, bow = 0) {
    [this.a, this.b, this.bow] = [a, b, bow];
    this.length = Math.hypot(b.x - a.x, b.y - a.y);
    const length = this.length || 1;
    this.right = { x: (a.y - b.y) / length, y: (b.x - a.x) / length };
  }

  /** The curve of link number `rank` of the `parallels` that join the same two nodes. */
  static among(a, b, rank, parallels) {
    const width = Math.min(WIDEST_BUNDLE, Math.hypot(b.x - a.x, b.y - a.y) / 2);
    return new Curve(a, b, (rank - (parallels - 1) / 2) * Math.min(PARALLEL_GAP, width / parallels));
  }

  reversed() {
    return new Curve(this.b, this.a, -this.bow);
  }

  /** The same curve, `pixels` to its right. */
  shifted(pixels) {
    const shift = ({ x, y }) => ({ x: x + this.right.x * pixels, y: y + this.right.y * pixels });
    return new Curve(shift(this.a), shift(this.b), this.bow);
  }

  /** The point a share `t` of the way along. */
  at(t) {
    const aside = 4 * t * (1 - t) * this.bow;
    return {
      x: this.a.x + (this.b.x - this.a.x) * t + this.right.x * aside,
      y: this.a.y + (this.b.y - this.a.y) * t + this.right.y * aside,
    };
  }

  distanceTo({ x, y }) {
    const along = (x - this.a.x) * (this.b.x - this.a.x) + (y - this.a.y) * (this.b.y - this.a.y);
    const nearest = this.at(Math.max(0, Math.min(1, along / (this.length ** 2 || 1))));
    return Math.hypot(x - nearest.x, y - nearest.y);
  }

  /** As SVG path data. */
  toString() {
    if (!this.bow) return `M${pair(this.a)}L${pair(this.b)}`;
    const control = new Curve(this.a, this.b, 2 * this.bow).at(0.5);
    return `M${pair(this.a)}Q${pair(control)} ${pair(this.b)}`;
  }
}

export const pair = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;

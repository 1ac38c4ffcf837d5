// Which part of a pane's world is on its screen. The screen is counted in CSS pixels.

import { apply, chain, clamp, invert, minus, plus } from "./affine.js";

const MARGIN = 0.94;
const MOST_ZOOM = 128; // screen pixels for one of the image's
const LEAST_SHARE = 0.1; // of the scale that shows everything

export class View {
  centre = [0, 0];
  scale = 1;
  size = [1, 1];
  bounds = [0, 0, 1, 1];
  pixel = 1; // the size of the image's pixels, in the world's units
  isWhole = true; // it follows the bounds until the user moves it

  // `turn` is a mirroring or a multiple of a quarter turn.
  constructor(turn, onChange) {
    Object.assign(this, { turn, onChange });
  }

  get matrix() {
    const linear = this.turn.map((value) => value * this.scale);
    return [...linear, ...minus(this.middle, apply(linear, this.centre))];
  }

  get middle() {
    return this.size.map((side) => side / 2);
  }

  get wholeScale() {
    const [left, top, right, bottom] = this.bounds;
    const [width, height] = apply(this.turn, [right - left, bottom - top]).map(Math.abs);
    return MARGIN * Math.min(this.size[0] / width, this.size[1] / height);
  }

  toScreen(position) {
    return apply(this.matrix, position);
  }

  toWorld(spot) {
    return apply(invert(this.matrix), spot);
  }

  shows(position, margin = 0) {
    return this.toScreen(position).every((at, axis) => at >= margin && at <= this.size[axis] - margin);
  }

  // Call it after changing the size or the bounds.
  settle() {
    if (this.isWhole) this.showAll();
    else this.onChange();
  }

  showAll() {
    const [left, top, right, bottom] = this.bounds;
    this.centre = [(left + right) / 2, (top + bottom) / 2];
    this.scale = this.wholeScale;
    this.isWhole = true;
    this.onChange();
  }

  moveTo(centre, scale = this.scale) {
    Object.assign(this, { centre, scale: this.allowed(scale), isWhole: false });
    this.onChange();
  }

  allowed(scale) {
    const whole = this.wholeScale;
    return clamp(scale, Math.min(LEAST_SHARE * whole, 1 / this.pixel), Math.max(MOST_ZOOM / this.pixel, whole));
  }

  pan(shift) {
    this.moveTo(this.toWorld(minus(this.middle, shift)));
  }

  // What lies under `spot` stays there.
  zoom(factor, spot = this.middle) {
    const anchor = this.toWorld(spot);
    const scale = this.allowed(this.scale * factor);
    const offset = minus(this.centre, anchor).map((length) => (length * this.scale) / scale);
    this.moveTo(plus(anchor, offset), scale);
  }

  rotate() {
    this.turn = chain(this.turn, [0, 1, -1, 0]).slice(0, 4);
    this.settle();
  }
}

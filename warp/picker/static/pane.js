// One of the two pictures: its canvas, its header and its view.

import { clamp } from "./affine.js";
import { Contrast } from "./contrast.js";
import { byId, setText } from "./dom.js";
import { drawMarks } from "./marks.js";
import { onChange, store } from "./store.js";
import { Tiles } from "./tiles.js";
import { View } from "./view.js";

// A length that is whole in device pixels, and if a short one exists, in CSS pixels too.
function wholeStep() {
  const isWhole = (length) => Math.abs(length - Math.round(length)) < 1e-4;
  return [1, 2, 3, 4, 5, 8, 10].find((step) => isWhole(step * devicePixelRatio)) ?? 1 / devicePixelRatio;
}

export class Pane {
  overlay = null;
  showsSight = false; // the cross at which the keyboard places a point
  frame = 0;
  onView = () => {};

  constructor(side) {
    const box = byId(side);
    box.prepend(byId("pane").content.cloneNode(true));
    this.part = (selector) => box.querySelector(selector);
    this.side = side;
    this.image = store.setup.images[side]; // none if the pane shows only the rectified image
    this.canvas = this.part("canvas");
    this.view = new View(this.image?.turn ?? [1, 0, 0, 1], () => {
      this.redraw();
      this.onView();
    });
    const name = this.image?.name ?? "Rectified";
    setText(this.part("h2"), name);
    this.canvas.ariaLabel = `${name}. Press ? for the keys.`;
    if (this.image) this.showImage();
    else this.part(".contrast").hidden = true;
    this.part(".zoom").addEventListener("click", () => this.view.showAll());
    new ResizeObserver(() => this.resize()).observe(this.part(".stage"));
    addEventListener("resize", () => this.resize());
    onChange(() => this.redraw());
  }

  showImage() {
    const { size, planes } = this.image;
    this.view.bounds = [0, 0, ...size];
    this.tiles = new Tiles(this.side, this.image, () => this.redraw());
    this.contrast = new Contrast(this.side, this.part(".contrast"));
    setText(this.part(".detail"), size.join(" × ") + (planes > 1 ? `, the first of ${planes} planes` : ""));
  }

  // Without a reference, the pane's world is the output's.
  followOutput() {
    const { fit } = store;
    if (!fit || fit === this.followed) return;
    this.followed = fit;
    setText(this.part(".detail"), fit.refusal ? "" : [fit.size.join(" × "), fit.crs].filter(Boolean).join(", "));
    if (fit.refusal) return;
    const [left, top, right, bottom] = fit.bounds;
    const [x, y] = this.view.centre;
    const world = `${fit.crs} ${fit.yIsUp}`;
    if (world !== this.world) this.view.turn = [1, 0, 0, fit.yIsUp ? -1 : 1];
    if (world !== this.world || x < left || x > right || y < top || y > bottom) this.view.isWhole = true;
    Object.assign(this.view, { bounds: fit.bounds, pixel: (right - left) / fit.size[0] });
    this.world = world;
    this.view.settle();
  }

  // The canvas overlaps its stage up to whole pixels, or the browser would shift and stretch it.
  resize() {
    const { left, top, right, bottom } = this.part(".stage").getBoundingClientRect();
    const step = wholeStep();
    const [x, y] = [left, top].map((start) => Math.floor(start / step) * step);
    const [across, down] = [right - x, bottom - y].map((side) => Math.max(Math.ceil(side / step), 1) * step);
    const [width, height] = [across, down].map((side) => Math.round(side * devicePixelRatio));
    const box = { left: x - left, top: y - top, width: across, height: down };
    for (const [name, length] of Object.entries(box)) this.canvas.style[name] = `${length}px`;
    Object.assign(this.canvas, { width, height });
    this.view.size = [across, down];
    this.view.settle();
    this.draw();
  }

  spotOf(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  holds(position) {
    return Boolean(this.image) && position.every((at, axis) => at >= 0 && at <= this.image.size[axis]);
  }

  confined(position) {
    return position.map((at, axis) => clamp(at, 0, this.image.size[axis]));
  }

  showPosition(position) {
    const decimals = clamp(Math.ceil(Math.log10(this.view.scale)), 0, 10);
    const isKnown = position && (this.image || this.world);
    setText(this.part(".position"), isKnown ? position.map((at) => at.toFixed(decimals)).join(", ") : "");
  }

  redraw() {
    this.canvas.ariaBusy = "true";
    this.frame ||= requestAnimationFrame(() => {
      if (!this.image) this.followOutput();
      this.frame = 0;
      this.draw();
    });
  }

  draw() {
    const context = this.canvas.getContext("2d");
    const ratio = devicePixelRatio;
    const matrix = this.view.matrix.map((value) => value * ratio);
    const reading = store.state.images[this.side];
    context.resetTransform();
    context.clearRect(0, 0, this.canvas.width, this.canvas.height);
    if (this.tiles && !reading.error) this.tiles.draw(context, matrix, this.contrast.levels, reading.progress);
    this.overlay?.draw(context, matrix);
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    drawMarks(context, this);

    const percent = 100 * this.view.scale * this.view.pixel;
    this.part(".zoom").hidden = !this.image && !this.world;
    setText(this.part(".zoom"), `${percent.toFixed(percent < 10 ? 1 : 0)}%`);
    setText(this.part(".notice"), this.notice(reading));
    const isBehind = store.waiting || store.fit?.revision !== store.state.revision || reading?.progress < 1;
    this.canvas.ariaBusy = Boolean(this.frame || isBehind || this.tiles?.isLoading || this.overlay?.isLoading);
  }

  notice(reading) {
    if (!reading) return store.fit?.refusal ? "The rectified image shows here once the points fix a warp." : "";
    if (reading.error || reading.progress === 1) return reading.error ?? "";
    return reading.progress ? `Reading the image: ${Math.floor(100 * reading.progress)}%` : "Reading the image…";
  }
}
